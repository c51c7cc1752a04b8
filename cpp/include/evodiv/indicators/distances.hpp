#pragma once

// Indicators that compare points with a reference set, such as a sample of the true front.
// All objectives are minimised, smaller results are better, and the time is O(n k m).
// Each throws std::invalid_argument for an empty set, NaN, an infinite reference value or
// different numbers of objectives.

#include "evodiv/core/matrix.hpp"

namespace evodiv {

/// The power mean, with exponent `power`, of the Euclidean distances from each point to the nearest
/// reference point.
[[nodiscard]] double gd(MatrixView points, MatrixView reference, double power = 1.0);

/// The power mean of the Euclidean distances from each reference point to the nearest point.
[[nodiscard]] double igd(MatrixView points, MatrixView reference, double power = 1.0);

/// Like `igd`, over the objectives in which a point is worse (Ishibuchi et al., 2015).
[[nodiscard]] double igd_plus(MatrixView points, MatrixView reference, double power = 1.0);

/// The least amount whose subtraction from all values makes the points weakly dominate the
/// reference set (Zitzler et al., 2003).
[[nodiscard]] double epsilon_additive(MatrixView points, MatrixView reference);

}  // namespace evodiv
