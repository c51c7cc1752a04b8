#pragma once

#include "evodiv/core/algorithm.hpp"
#include "evodiv/operators/differential.hpp"
#include "evodiv/replacement/threshold.hpp"

namespace evodiv {

/// Differential evolution with enhanced diversity maintenance (Chacón Castillo and Segura, 2020):
/// BNP by cost over targets, trials and a population of elites.
struct DeEdm final : AlgorithmOf<DeEdm, Objectives::one> {
    std::size_t population = 250;
    ThresholdSchedule threshold{0.3, 1 / 1.1};
    DifferentialVariation variation;

    [[nodiscard]] std::string name() const override { return "de-edm"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

}  // namespace evodiv
