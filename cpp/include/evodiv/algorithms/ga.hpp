#pragma once

#include "evodiv/core/algorithm.hpp"
#include "evodiv/operators/variation.hpp"
#include "evodiv/replacement/replacement.hpp"
#include "evodiv/replacement/threshold.hpp"

namespace evodiv {

/// A plain genetic algorithm with any replacement. Parents win binary tournaments, or are paired
/// at random if children compete with their own parents.
struct Ga final : AlgorithmOf<Ga, Objectives::one> {
    std::size_t population = 100;
    Variation variation{Sbx(0.9, 20.0), PolynomialMutation(20.0)};
    ReplacementSettings replacement{Strategy::bnp};
    /// Applies only if the replacement uses a distance threshold.
    ThresholdSchedule threshold;

    [[nodiscard]] std::string name() const override { return "ga"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

}  // namespace evodiv
