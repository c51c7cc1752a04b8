#pragma once

#include "evodiv/operators/mutation.hpp"

namespace evodiv {

/// GeDEA-II's mutation (Comis Da Ronco and Benini, 2013). A random share of the points is mutated,
/// each by a normally distributed step in one variable.
struct ShrinkMutation final : Mutation {
    double share;
    /// The standard deviation of a step, relative to the width of the variable's bounds.
    double spread;

    explicit ShrinkMutation(double mutated_share = 0.4, double first_spread = 1.0)
        : share(mutated_share), spread(first_spread) {}

    /// The published schedule, called once a generation.
    void shrink(double progress) noexcept { spread *= 1.0 - progress; }

    void mutate(MatrixRef points, const Bounds& bounds, double progress,
                Random& random) const override;
};

}  // namespace evodiv
