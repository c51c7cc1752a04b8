#pragma once

#include "evodiv/core/population.hpp"
#include "evodiv/spaces/space.hpp"

namespace evodiv {

/// From best to worst, up to `count` feasible members that each keep `distance` from all better
/// ones that were taken. The members' variables are coordinates.
[[nodiscard]] Population distinct_best(const Space& space, const Population& members,
                                       std::size_t count, double distance);

/// The mean distance between points; of many, an even sample is measured.
[[nodiscard]] double mean_distance(const Space& space, MatrixView points);

}  // namespace evodiv
