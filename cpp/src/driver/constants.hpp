#pragma once

#include <memory>

#include "evodiv/core/algorithm.hpp"

namespace evodiv {

/// Starts a search that does not see the variables of a typed space that have only one value. Its
/// points still have all columns, as those of a checkpoint do.
[[nodiscard]] std::unique_ptr<Search> start_without_constants(const Algorithm& algorithm,
                                                              const Task& task);

}  // namespace evodiv
