#pragma once

#include "evodiv/core/algorithm.hpp"
#include "evodiv/operators/variation.hpp"
#include "evodiv/replacement/density_rule.hpp"
#include "evodiv/replacement/threshold.hpp"

namespace evodiv {

/// The variable-space diversity MOEA (Chacón Castillo, Segura and Coello Coello, 2022):
/// BNP by dominance and a density estimator.
struct VsdMoea final : AlgorithmOf<VsdMoea, Objectives::several> {
    std::size_t population = 100;
    ThresholdSchedule threshold{0.4, 0.5};
    Variation variation{Sbx(0.4, 2.0), PolynomialMutation(50.0)};
    Density density = Density::improvement;
    /// Scale the objectives each generation; the published algorithm does not.
    bool normalize = true;

    [[nodiscard]] std::string name() const override { return "vsd-moea"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

}  // namespace evodiv
