#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "evodiv/core/search.hpp"

namespace evodiv {

/// A mix of variation operators for several objectives. Each is chosen with a probability that
/// follows the recent rewards of its children (probability matching).
class OperatorMix {
public:
    enum Kind : Index {
        /// SBX with a random mate, then polynomial mutation.
        crossover,
        /// Differential evolution, rand/1, in one variable.
        one_difference,
        /// A step in all variables along the difference of two neighbours in objective space.
        neighbour_difference,
        /// A quarter of the variables come from a neighbour, with such a step.
        partial_difference,
        /// One variable is redrawn, anywhere or at any scale around its value.
        one_mutation,
        /// A short step from the centre of four neighbours.
        intermediate,
        kinds
    };

    /// What becomes of a value that crosses a bound.
    enum class Repair {
        /// It stops on the bound or halfway to it, since optima often lie there.
        approach,
        /// It is drawn anew, so that the bounds do not attract the search.
        redraw,
    };

    using Shares = std::array<double, kinds>;
    static constexpr Shares usual_shares{0.2, 0.2, 0.2, 0.15, 0.15, 0.1};

    /// @param first The initial share of each kind; they add up to 1. A kind's share never falls
    /// under half of its initial one.
    explicit OperatorMix(const Shares& first = usual_shares) : first_(first) {}

    /// Makes a child of each row of `parents` that `targets` lists.
    /// @param scaled The parents' costs on comparable scales. @pre There are at least 4.
    void breed(MatrixView parents, MatrixView scaled, Span<const Index> targets, MatrixRef children,
               const Bounds& bounds, Repair repair, Random& random);
    /// Takes a non-negative reward for each child of the latest `breed`.
    void learn(Span<const double> rewards);

    [[nodiscard]] double share(Kind kind) const noexcept;
    /// The number of children in the latest `breed`.
    [[nodiscard]] std::size_t children() const noexcept { return used_.size(); }

    void serialize(StateArchive& archive);

private:
    void cross_with_mates(MatrixView parents, MatrixRef children, const Bounds& bounds,
                          Random& random);

    Shares first_;
    /// For each kind, exponentially decaying sums of its rewards and of its uses.
    std::array<double, kinds> rewards_{};
    std::array<double, kinds> uses_{};
    std::vector<Index> used_;
    Matrix pairs_;
};

}  // namespace evodiv
