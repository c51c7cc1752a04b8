#include "evodiv/replacement/epsilon_fitness.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "evodiv/core/limits.hpp"
#include "evodiv/kernels/math.hpp"

namespace evodiv {
namespace {

/// Scales an objective whose finite values are all too large for `ObjectiveScaler` to fit.
void scale_if_huge(MatrixView costs, std::size_t objective, MatrixRef scaled) noexcept {
    double least = infinity;
    double greatest = -infinity;
    for (std::size_t row = 0; row < costs.rows(); ++row) {
        const double cost = costs(row, objective);
        if (is_ordinary(cost)) return;
        if (std::abs(cost) >= infinite_cost) continue;
        least = std::min(least, cost);
        greatest = std::max(greatest, cost);
    }
    for (std::size_t row = 0; row < costs.rows() && least < greatest; ++row) {
        scaled(row, objective) = (costs(row, objective) - least) / (greatest - least);
    }
}

}  // namespace

Span<const Index> EpsilonFitness::select(MatrixView costs, std::size_t count) {
    const std::size_t size = costs.rows();
    survivors_.resize(size);
    std::iota(survivors_.begin(), survivors_.end(), Index{0});
    scaler_.fit(costs, survivors_);
    scaler_.apply(costs, negated_);
    for (std::size_t objective = 0; objective < costs.columns(); ++objective) {
        scale_if_huge(costs, objective, negated_);
    }
    // Infinite values count as a little beyond the finite ones.
    for (double& value : negated_.values()) value = -std::clamp(value, -0.1, 1.1);
    points_.assign(negated_);

    pressures_.reshape(size, size);
    fitness_.assign(size, 0.0);
    for (std::size_t member = 0; member < size; ++member) {
        const Span<double> pressures = pressures_.row(member);
        points_.measure(negated_.row(member).data(), kernels::Gap::greatest_excess);
        const Span<const double> epsilons = points_.gaps();
        const double factor = -1.0 / kappa_;
        for (std::size_t other = 0; other < size; ++other) {
            pressures[other] = factor * epsilons[other];
        }
        kernels::math().exp(pressures.data(), size);
        pressures[member] = 0.0;
        for (std::size_t other = 0; other < size; ++other) fitness_[other] += pressures[other];
    }
    // An infeasible cost is so large that subtracting pressures later leaves it unchanged.
    for (std::size_t member = 0; member < size; ++member) {
        if (!is_feasible(costs(member, 0))) fitness_[member] = costs(member, 0);
    }

    while (survivors_.size() > count) {
        const auto loser = std::max_element(
            survivors_.begin(), survivors_.end(),
            [&](Index one, Index other) { return fitness_[one] < fitness_[other]; });
        const Span<const double> pressures = pressures_.row(*loser);
        for (std::size_t other = 0; other < size; ++other) fitness_[other] -= pressures[other];
        survivors_.erase(loser);
    }
    return survivors_;
}

}  // namespace evodiv
