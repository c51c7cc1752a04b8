#include "fronts.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "evodiv/indicators/weights.hpp"

namespace evodiv::suites {
namespace {

/// With these numbers of points, a curve misses under 0.1 % of the hypervolume, and a surface under
/// 0.5 %. No practical number does as well in more dimensions, where exact hypervolumes of large
/// sets are too slow.
std::size_t usual_front_size(std::size_t dimensions) {
    constexpr std::size_t sizes[] = {5000, 25'000, 5000, 2000, 1000};
    return sizes[std::min(dimensions, std::size(sizes)) - 1];
}

double fraction_of(std::size_t index, std::size_t count) {
    return count > 1 ? static_cast<double>(index) / static_cast<double>(count - 1) : 0.0;
}

/// Bisects between a value where `holds` is false and one where it is true.
template <class Condition>
double first_where(double low, double high, const Condition& holds) {
    for (int step = 0; step < 40; ++step) {
        const double middle = 0.5 * (low + high);
        (holds(middle) ? high : low) = middle;
    }
    return high;
}

Matrix cube_grid(std::size_t side, std::size_t dimensions, std::size_t count) {
    Matrix points(count, dimensions);
    for (std::size_t row = 0; row < count; ++row) {
        std::size_t digits = row;
        for (double& coordinate : points.row(row)) {
            coordinate = fraction_of(digits % side, side);
            digits /= side;
        }
    }
    return points;
}

/// The corners where a front has its extremes, then the additive recurrence of Roberts (2018).
Matrix cube_sequence(std::size_t dimensions, std::size_t count) {
    const auto order = static_cast<double>(dimensions + 1);
    const double ratio =
        first_where(1.0, 2.0, [&](double x) { return std::pow(x, order) > x + 1; });
    Matrix points(count, dimensions);
    for (std::size_t row = 0; row < count; ++row) {
        auto stride = static_cast<double>(row);
        for (std::size_t axis = 0; axis < dimensions; ++axis) {
            stride /= ratio;
            const double corner = axis < row ? 1.0 : 0.0;
            points(row, axis) = row <= dimensions ? corner : stride - std::floor(stride);
        }
    }
    return points;
}

/// A grid for curves and surfaces; in more dimensions most of a grid would lie on the boundary.
Matrix cube_sample(std::size_t dimensions, std::size_t count) {
    if (dimensions == 1) return cube_grid(count, 1, count);
    const auto side = static_cast<std::size_t>(std::sqrt(static_cast<double>(count)));
    if (dimensions == 2 && side > 3) return cube_grid(side, 2, side * side);
    return cube_sequence(dimensions, count);
}

/// A chart may collapse an edge of its box into one point.
Matrix distinct_rows(const Matrix& points) {
    std::vector<Index> order(points.rows());
    std::iota(order.begin(), order.end(), Index{0});
    const auto precedes = [&](Index first, Index second) {
        return std::lexicographical_compare(points.row(first).begin(), points.row(first).end(),
                                            points.row(second).begin(), points.row(second).end());
    };
    std::sort(order.begin(), order.end(), precedes);
    const auto same = [&](Index first, Index second) { return !precedes(first, second); };
    order.erase(std::unique(order.begin(), order.end(), same), order.end());
    return select_rows(points, order);
}

double lattice_size(std::size_t divisions, std::size_t n_obj) {
    double size = 1.0;
    for (std::size_t i = 1; i < n_obj; ++i) {
        size = size * static_cast<double>(divisions + i) / static_cast<double>(i);
    }
    return size;
}

/// The finest simplex lattice that fits, if it has interior points; else a uniform design.
Matrix simplex_sample(std::size_t n_obj, std::size_t count) {
    std::size_t divisions = 0;
    while (lattice_size(divisions + 1, n_obj) <= static_cast<double>(count)) ++divisions;
    return divisions >= n_obj ? lattice_weights(divisions, n_obj) : uniform_weights(count, n_obj);
}

}  // namespace

Pieces descending_pieces(const std::function<Scalar(Scalar)>& height) {
    constexpr int steps = 4096;
    // Pieces stop this short of their ends, so that rounding cannot make an end dominated.
    constexpr double margin = 1e-7;
    const auto at = [&](double t) { return height(t).lane; };
    Pieces pieces{{0.0, 1.0}};
    bool descending = true;
    for (int step = 1; step <= steps; ++step) {
        const double before = (step - 1.0) / steps;
        const double here = 1.0 * step / steps;
        const auto rises = [&](double t) { return at(t + margin) > at(t - margin); };
        const auto is_lowest = [&](double t) { return at(t) < at(pieces.back().high); };
        if (descending && step < steps && rises(here)) {
            pieces.back().high = first_where(before, here, rises) - margin;
            descending = false;
        } else if (!descending && is_lowest(here) && !rises(here - 2 * margin)) {
            pieces.push_back({first_where(before, here, is_lowest) + margin, 1.0});
            descending = true;
        }
    }
    return pieces;
}

double along(const Pieces& pieces, double fraction) {
    if (fraction >= 1.0) return pieces.back().high;
    double left = 0.0;
    for (const Interval& piece : pieces) left += piece.high - piece.low;
    left *= fraction;
    for (const Interval& piece : pieces) {
        if (left <= piece.high - piece.low) return piece.low + left;
        left -= piece.high - piece.low;
    }
    return pieces.back().high;
}

Benchmark::Front charted_front(std::size_t n_obj, std::vector<Pieces> axes, Chart chart) {
    return [n_obj, box = std::move(axes),
            place = std::move(chart)](std::optional<std::size_t> points) {
        const Matrix cube = cube_sample(box.size(), points.value_or(usual_front_size(box.size())));
        Matrix front(cube.rows(), n_obj);
        std::vector<Scalar> objectives(n_obj);
        for (std::size_t row = 0; row < cube.rows(); ++row) {
            // The coordinates that a degenerate front lacks stand in the middle.
            std::vector<Scalar> coordinates(n_obj - 1, 0.5);
            for (std::size_t axis = 0; axis < box.size(); ++axis) {
                coordinates[axis] = along(box[axis], cube(row, axis));
            }
            place(coordinates.data(), objectives.data());
            store_rows(objectives.data(), 1, n_obj, front.row(row).data());
        }
        return distinct_rows(front);
    };
}

Benchmark::Front curve_front(std::function<Scalar(Scalar)> height, Pieces pieces) {
    return charted_front(2, {std::move(pieces)}, [f2 = std::move(height)](Scalar* t, Scalar* f) {
        f[0] = t[0];
        f[1] = f2(t[0]);
    });
}

Benchmark::Front simplex_front(std::size_t n_obj, std::function<void(Span<double>)> adjust) {
    return [n_obj, change = std::move(adjust)](std::optional<std::size_t> points) {
        Matrix front = simplex_sample(n_obj, points.value_or(usual_front_size(n_obj - 1)));
        for (std::size_t row = 0; change && row < front.rows(); ++row) change(front.row(row));
        return front;
    };
}

Benchmark::Front ellipsoid_front(std::vector<double> radii) {
    const std::size_t n_obj = radii.size();
    return simplex_front(n_obj, [semi_axes = std::move(radii)](Span<double> f) {
        const double length = std::sqrt(std::inner_product(f.begin(), f.end(), f.begin(), 0.0));
        for (std::size_t j = 0; j < f.size(); ++j) f[j] = semi_axes[j] * (f[j] / length);
    });
}

Matrix thinned(MatrixView rows, std::size_t count) {
    std::vector<Index> kept(std::min(count, rows.rows()));
    for (std::size_t i = 0; i < kept.size(); ++i) {
        const double place = fraction_of(i, kept.size()) * static_cast<double>(rows.rows() - 1);
        kept[i] = static_cast<Index>(std::lround(place));
    }
    return select_rows(rows, kept);
}

}  // namespace evodiv::suites
