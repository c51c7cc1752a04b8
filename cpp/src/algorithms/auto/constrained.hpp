#pragma once

#include <memory>

#include "evodiv/core/search.hpp"

namespace evodiv {

/// `search`, proposing only points that satisfy the task's linear constraints.
/// @throws std::invalid_argument if no point does.
[[nodiscard]] std::unique_ptr<Search> keep_inside(std::unique_ptr<Search> search, const Task& task);

}  // namespace evodiv
