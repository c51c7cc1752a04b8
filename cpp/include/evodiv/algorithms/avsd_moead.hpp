#pragma once

#include "evodiv/core/algorithm.hpp"
#include "evodiv/operators/difference_step.hpp"
#include "evodiv/operators/mutation.hpp"
#include "evodiv/replacement/threshold.hpp"

namespace evodiv {

/// The archived variable-space diversity MOEA based on decomposition (Chacón Castillo's thesis,
/// chapter 6): BNP by subproblem. Its result is an archive as large as the population, kept by R2.
struct AvsdMoead final : AlgorithmOf<AvsdMoead, Objectives::several> {
    std::size_t population = 100;
    ThresholdSchedule threshold{0.4, 0.5};
    DifferenceStep difference{0.75, 0.0, DifferenceStep::Repair::target};
    PolynomialMutation mutation{50.0};
    /// Scale the objectives each generation; the published algorithm does not.
    bool normalize = true;

    [[nodiscard]] std::string name() const override { return "avsd-moead"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

}  // namespace evodiv
