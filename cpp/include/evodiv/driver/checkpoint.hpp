#pragma once

#include <filesystem>

#include "evodiv/driver/optimizer.hpp"

namespace evodiv {

/// Writes the run to a file, which at every moment holds either the old run or the new one.
/// @throws std::system_error naming the file.
void save_checkpoint(const Optimizer& optimizer, const std::filesystem::path& path);

/// Continues the run in that file, if it exists, and in the journal that a killed run left beside
/// it. Neither is changed.
/// @return Whether there was one.
/// @throws std::invalid_argument naming the file and why it does not fit.
bool resume_checkpoint(Optimizer& optimizer, const std::filesystem::path& path);

}  // namespace evodiv
