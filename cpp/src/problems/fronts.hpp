#pragma once

// Samplers of Pareto fronts. Each gives at most the number of points that it is asked for.

#include <cstddef>
#include <functional>
#include <vector>

#include "evaluation.hpp"

namespace evodiv::suites {

struct Interval {
    double low;
    double high;
};

/// Intervals in rising order, over which one coordinate of a front runs.
using Pieces = std::vector<Interval>;

/// The parts of [0, 1] where `height` is lower than anywhere to their left.
[[nodiscard]] Pieces descending_pieces(const std::function<Scalar(Scalar)>& height);

/// The value at `fraction` of the way through the pieces, gaps not counted.
[[nodiscard]] double along(const Pieces& pieces, double fraction);

/// Writes the objectives that belong to the coordinates, which it may overwrite.
using Chart = std::function<void(Scalar* coordinates, Scalar* objectives)>;

/// The image of a box under `chart`, with one of `axes` for each coordinate.
[[nodiscard]] Benchmark::Front charted_front(std::size_t n_obj, std::vector<Pieces> axes,
                                             Chart chart);

/// The two-objective front f2 = height(f1).
[[nodiscard]] Benchmark::Front curve_front(std::function<Scalar(Scalar)> height,
                                           Pieces pieces = {{0.0, 1.0}});

/// The front where the objectives sum to 1, each point then changed by `adjust`.
[[nodiscard]] Benchmark::Front simplex_front(std::size_t n_obj,
                                             std::function<void(Span<double>)> adjust = {});

/// The positive part of the ellipsoid with these semi-axes.
[[nodiscard]] Benchmark::Front ellipsoid_front(std::vector<double> radii);

/// At most `count` rows, evenly spread from the first to the last.
[[nodiscard]] Matrix thinned(MatrixView rows, std::size_t count);

}  // namespace evodiv::suites
