#pragma once

// Spread of a population in variable space. A distance is the root mean square of the
// differences, each divided by the width of its bounds, so it lies in [0, 1]. Fixed variables
// are left out. Both measures are 0 for fewer than two points, and take O(n^2) distances.
// They throw std::invalid_argument if a value is not finite or the bounds do not fit.

#include "evodiv/core/bounds.hpp"
#include "evodiv/core/matrix.hpp"

namespace evodiv {

/// The mean distance between two different members.
[[nodiscard]] double mean_distance_to_all(MatrixView variables, const Bounds& bounds);

/// The mean distance from a member to its closest neighbour.
[[nodiscard]] double mean_distance_to_closest(MatrixView variables, const Bounds& bounds);

}  // namespace evodiv
