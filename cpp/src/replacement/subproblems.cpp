#include "evodiv/replacement/subproblems.hpp"

#include <cmath>
#include <numeric>

#include "evodiv/core/ordering.hpp"
#include "evodiv/replacement/subproblem_rule.hpp"

namespace evodiv {

Matrix unit_directions(MatrixView weights) {
    Matrix directions(weights);
    for (std::size_t row = 0; row < directions.rows(); ++row) {
        const Span<double> values = directions.row(row);
        const double length =
            std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0));
        for (double& value : values) value /= length;
    }
    return directions;
}

Subproblems::Subproblems(MatrixView weights, Scalarization scalarization, std::size_t neighbors)
    : scalarization_(scalarization),
      factors_(scalarization == Scalarization::boundary ? unit_directions(weights)
                                                        : achievement_factors(weights)),
      neighbors_(neighbors) {
    if (scalarization == Scalarization::tchebycheff) {
        for (double& factor : factors_.values()) factor = 1.0 / factor;
    }
    PointColumns columns;
    columns.assign(weights);
    Sorter sorter;
    for (std::size_t row = 0; row < weights.rows(); ++row) {
        columns.measure(weights.row(row).data(), kernels::Gap::squared);
        const Span<const Index> nearest = sorter.order(columns.gaps()).subspan(0, neighbors);
        neighborhoods_.insert(neighborhoods_.end(), nearest.begin(), nearest.end());
    }
}

double Subproblems::boundary_value(Span<const double> direction,
                                   Span<const double> point) noexcept {
    constexpr double penalty = 5.0;
    const double along = std::inner_product(point.begin(), point.end(), direction.begin(), 0.0);
    double across = 0.0;
    for (std::size_t objective = 0; objective < point.size(); ++objective) {
        const double step = point[objective] - along * direction[objective];
        across += step * step;
    }
    // Only a cost of minus infinity can be less than the ideal point, and such a cost must win.
    return along < 0.0 ? along : along + penalty * std::sqrt(across);
}

}  // namespace evodiv
