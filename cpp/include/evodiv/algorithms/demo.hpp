#pragma once

#include "evodiv/core/algorithm.hpp"
#include "evodiv/operators/difference_step.hpp"
#include "evodiv/operators/mutation.hpp"

namespace evodiv {

/// DEMO/parent (Robič and Filipič, 2005). A trial replaces a target that it dominates, is dropped
/// if the target dominates it, and otherwise joins; NSGA-II's replacement ends each generation.
struct Demo final : AlgorithmOf<Demo, Objectives::several> {
    std::size_t population = 100;
    DifferenceStep difference{0.5, 0.3, DifferenceStep::Repair::bound};
    /// The published algorithm has no mutation, hence the rate of 0.
    PolynomialMutation mutation{20.0, 0.0};
    /// Trials made from the same members, so that they can be evaluated together.
    std::size_t batch = 1;

    [[nodiscard]] std::string name() const override { return "demo"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

}  // namespace evodiv
