#include "evodiv/indicators/diversity.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "checks.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/indicators/point_columns.hpp"

namespace evodiv {
namespace {

/// Calls `visit(member, squares, least)` with each member's squared distances to the earlier ones.
/// Returns false, without a call, if all distances are 0 by definition.
template <class Visit>
bool visit_unit_distances(MatrixView variables, const Bounds& bounds, Visit visit) {
    if (variables.rows() > 0 && variables.columns() != bounds.size()) {
        throw std::invalid_argument("the points have " + std::to_string(variables.columns()) +
                                    " variables, but the bounds have " +
                                    std::to_string(bounds.size()));
    }
    require_all_finite(variables.values(), "variables");
    std::vector<std::size_t> free;
    for (std::size_t j = 0; j < bounds.size(); ++j) {
        if (bounds.width(j) > 0) free.push_back(j);
    }
    if (variables.rows() < 2 || free.empty()) return false;

    const double scale = 1 / std::sqrt(static_cast<double>(free.size()));
    std::vector<double> unit(free.size());
    PointColumns earlier;
    earlier.reset(free.size(), variables.rows());
    for (std::size_t member = 0; member < variables.rows(); ++member) {
        allow_interruption_at(member);
        for (std::size_t k = 0; k < free.size(); ++k) {
            const std::size_t j = free[k];
            unit[k] = (variables(member, j) - bounds.lower()[j]) / bounds.width(j) * scale;
        }
        const double least = earlier.measure(unit.data(), kernels::Gap::squared);
        visit(member, earlier.gaps(), least);
        earlier.append(unit.data());
    }
    return true;
}

}  // namespace

double mean_distance_to_all(MatrixView variables, const Bounds& bounds) {
    // A sum for each member, because a single one could not be vectorised.
    std::vector<double> sums(variables.rows(), 0.0);
    const auto add = [&](std::size_t /*member*/, Span<const double> squares, double /*least*/) {
        for (std::size_t i = 0; i < squares.size(); ++i) sums[i] += std::sqrt(squares[i]);
    };
    if (!visit_unit_distances(variables, bounds, add)) return 0.0;
    const auto count = static_cast<double>(variables.rows());
    return std::accumulate(sums.begin(), sums.end(), 0.0) / (count * (count - 1) / 2);
}

double mean_distance_to_closest(MatrixView variables, const Bounds& bounds) {
    std::vector<double> closest(variables.rows(), infinity);
    const auto lower = [&](std::size_t member, Span<const double> squares, double least) {
        for (std::size_t i = 0; i < squares.size(); ++i)
            closest[i] = std::min(closest[i], squares[i]);
        closest[member] = least;
    };
    if (!visit_unit_distances(variables, bounds, lower)) return 0.0;
    double total = 0.0;
    for (const double square : closest) total += std::sqrt(square);
    return total / static_cast<double>(variables.rows());
}

}  // namespace evodiv
