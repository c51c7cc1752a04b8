#pragma once

#include "evodiv/core/algorithm.hpp"
#include "evodiv/operators/variation.hpp"

namespace evodiv {

/// Adaptive IBEA with the additive epsilon indicator (Zitzler and Künzli, 2004).
struct Ibea final : AlgorithmOf<Ibea, Objectives::several> {
    std::size_t population = 100;
    Variation variation{Sbx(1.0, 20.0), PolynomialMutation(20.0)};
    /// The fitness scaling factor. The smaller it is, the more a member's fitness depends on its
    /// strongest rival alone.
    double kappa = 0.05;

    [[nodiscard]] std::string name() const override { return "ibea"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

}  // namespace evodiv
