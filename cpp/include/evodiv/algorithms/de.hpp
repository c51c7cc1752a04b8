#pragma once

#include "evodiv/core/algorithm.hpp"
#include "evodiv/operators/differential.hpp"
#include "evodiv/replacement/replacement.hpp"
#include "evodiv/replacement/threshold.hpp"

namespace evodiv {

/// Differential evolution (Storn and Price, 1997) with DE-EDM's variation and any replacement.
struct De final : AlgorithmOf<De, Objectives::one> {
    std::size_t population = 250;
    DifferentialVariation variation;
    ReplacementSettings replacement{Strategy::pairwise};
    /// Applies only if the replacement uses a distance threshold.
    ThresholdSchedule threshold{0.3, 1 / 1.1};

    [[nodiscard]] std::string name() const override { return "de"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

/// DE-EDM without its elites: BNP over targets and trials alone.
struct DeEdmII final : AlgorithmOf<DeEdmII, Objectives::one> {
    std::size_t population = 250;
    ThresholdSchedule threshold{0.3, 1 / 1.1};
    DifferentialVariation variation;

    [[nodiscard]] std::string name() const override { return "de-edm-ii"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

}  // namespace evodiv
