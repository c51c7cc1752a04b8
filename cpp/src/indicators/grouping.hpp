#pragma once

#include <algorithm>
#include <cstddef>

#include "evodiv/core/matrix.hpp"

namespace evodiv {

/// Orders `rows` so that each run of `group` of them holds nearby points: the leaves of a k-d
/// tree that splits by the columns from `first_column` on, in turn.
inline void group_nearby(MatrixView points, Span<Index> rows, std::size_t group,
                         std::size_t first_column = 0, std::size_t depth = 0) {
    if (rows.size() <= group) return;
    const std::size_t j = first_column + depth % (points.columns() - first_column);
    const std::size_t half = (rows.size() + group - 1) / group / 2 * group;
    std::nth_element(rows.begin(), rows.begin() + half, rows.end(),
                     [&](Index a, Index b) { return points(a, j) < points(b, j); });
    group_nearby(points, rows.subspan(0, half), group, first_column, depth + 1);
    group_nearby(points, rows.subspan(half, rows.size() - half), group, first_column, depth + 1);
}

}  // namespace evodiv
