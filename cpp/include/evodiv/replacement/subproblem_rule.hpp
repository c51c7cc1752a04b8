#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "evodiv/core/ordering.hpp"
#include "evodiv/indicators/point_columns.hpp"
#include "evodiv/replacement/spacing.hpp"

namespace evodiv {

/// One over each weight, a weight of zero counting as `zero_weight`. The achievement value of a
/// point is the greatest product of a coordinate and its factor.
[[nodiscard]] Matrix achievement_factors(MatrixView weights);

/// AVSD-MOEA/D's rule for BNP (Chacón Castillo's thesis, algorithm 15): of all pairs of a clear
/// candidate and an empty subproblem, the one with the least achievement value.
///
/// The pairs are evaluated lazily. Each candidate is queued under a lower bound on its best value,
/// which at first is a weighted mean of its objectives. It is compared with the empty subproblems
/// only when its bound is the least in the queue.
class SubproblemRule {
public:
    explicit SubproblemRule(MatrixView weights);

    /// Starts a selection from `points`, which are measured from the ideal point.
    /// @return The row of each candidate. Candidates are numbered by the ascending sum of their
    /// objectives, so that a tie is never won by a dominated candidate.
    Span<const Index> reset(MatrixView points);

    std::optional<Index> best(Spacing& spacing);
    /// Gives `survivor` the best of the empty subproblems.
    void admit(Index survivor);

    /// In place of BNP: gives each subproblem its best candidate, which may fill several.
    void fill_independently();

    /// The row that fills each subproblem, once all are filled.
    [[nodiscard]] Span<const Index> holders() const noexcept { return holders_; }

private:
    double measure(Index candidate);

    Matrix factors_;
    /// One over the greatest sum of a weight vector, lowered to cover rounding.
    double bound_factor_ = 0.0;
    MatrixView points_;
    Sorter sorter_;
    std::vector<double> sums_;
    Span<const Index> rows_;
    /// Candidates from this one on have not been measured.
    Index unmeasured_ = 0;
    /// A heap of the measured candidates, keyed by their latest value.
    std::vector<std::pair<double, Index>> waiting_;
    /// The factors of the empty subproblems, and their numbers.
    PointColumns empty_;
    std::vector<Index> numbers_;
    /// The candidate whose values `empty_` holds, and the least of them.
    std::optional<Index> measured_;
    double least_ = 0.0;
    PointColumns candidates_;
    std::vector<Index> holders_;
};

}  // namespace evodiv
