#pragma once

// Pareto dominance within a set of points, all objectives minimised. Infinite values are
// ordinary ones; NaN is refused with std::invalid_argument.

#include <vector>

#include "evodiv/core/matrix.hpp"

namespace evodiv {

/// Positions of the points that no other dominates, ascending. Equal points are all kept.
/// It takes O(n log n) time up to three objectives (Kung, Luccio and Preparata, 1975).
[[nodiscard]] std::vector<Index> nondominated(MatrixView points);

/// The front of each point: 0 if it is non-dominated, else one more than its worst dominator's.
[[nodiscard]] std::vector<Index> nondominated_ranks(MatrixView points);

}  // namespace evodiv
