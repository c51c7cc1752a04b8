#pragma once

// How the columns of a problem's points relate to the numbers that are searched.

#include <optional>
#include <vector>

#include "evodiv/core/problem.hpp"

namespace evodiv {

/// The value `origin + unit * number` of a column.
struct Affine {
    double origin = 0.0;
    double unit = 1.0;
    /// Whether the number is whole.
    bool whole = false;
};

struct Column {
    /// From its coordinate, if the value is linear in that.
    std::optional<Affine> searched;
    /// The same, but from `scales_at(coordinate)` if the column is `guessed`.
    std::optional<Affine> unbent;
    /// Whether it is continuous, and its axis is bent around a guess.
    bool guessed = false;
};

/// @param space None for a plain box.
[[nodiscard]] std::vector<Column> columns_of(const Space* space, std::size_t width);

/// The rows over the numbers of the `free` columns, without those that need a column with no map.
/// @param numbers The range of each number. Those that are not free stay at their lower bound.
[[nodiscard]] LinearConstraints substituted(const LinearConstraints& rows,
                                            const std::vector<std::optional<Affine>>& maps,
                                            const std::vector<std::size_t>& free,
                                            const Bounds& numbers);

}  // namespace evodiv
