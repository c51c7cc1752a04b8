#include "evodiv/indicators/distances.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "checks.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/indicators/point_columns.hpp"

namespace evodiv {
namespace {

using kernels::Gap;

void require_two_sets(MatrixView points, MatrixView reference) {
    if (points.rows() == 0) throw std::invalid_argument("points must not be empty");
    if (reference.rows() == 0) throw std::invalid_argument("the reference set must not be empty");
    require_objectives(points, reference.columns(), "the reference set");
    require_comparable(points, "points");
    require_all_finite(reference.values(), "the reference set");
}

/// For each of `sources`, the least gap that one of `targets` has to it.
std::vector<double> least_gaps(MatrixView sources, MatrixView targets, Gap kind) {
    PointColumns columns;
    columns.assign(targets);
    std::vector<double> gaps(sources.rows());
    for (std::size_t row = 0; row < sources.rows(); ++row) {
        allow_interruption_at(row);
        gaps[row] = columns.measure(sources.row(row).data(), kind);
    }
    return gaps;
}

double mean_least_distance(MatrixView sources, MatrixView targets, Gap kind, double power) {
    require_within("power", power, 1, 1000);
    const std::vector<double> squares = least_gaps(sources, targets, kind);
    // Distances are divided by the greatest one, so that their powers cannot overflow.
    const double greatest = *std::max_element(squares.begin(), squares.end());
    if (greatest == 0 || greatest == infinity) return greatest;
    const auto count = static_cast<double>(squares.size());
    double total = 0.0;
    if (power == 1) {
        for (const double square : squares) total += std::sqrt(square);
        return total / count;
    }
    for (const double square : squares) total += std::pow(square / greatest, power / 2);
    return std::sqrt(greatest) * std::pow(total / count, 1 / power);
}

}  // namespace

double gd(MatrixView points, MatrixView reference, double power) {
    require_two_sets(points, reference);
    return mean_least_distance(points, reference, Gap::squared, power);
}

double igd(MatrixView points, MatrixView reference, double power) {
    require_two_sets(points, reference);
    return mean_least_distance(reference, points, Gap::squared, power);
}

double igd_plus(MatrixView points, MatrixView reference, double power) {
    require_two_sets(points, reference);
    return mean_least_distance(reference, points, Gap::squared_excess, power);
}

double epsilon_additive(MatrixView points, MatrixView reference) {
    require_two_sets(points, reference);
    const std::vector<double> gaps = least_gaps(reference, points, Gap::greatest_excess);
    return *std::max_element(gaps.begin(), gaps.end());
}

}  // namespace evodiv
