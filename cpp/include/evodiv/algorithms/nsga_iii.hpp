#pragma once

#include "evodiv/core/algorithm.hpp"
#include "evodiv/operators/variation.hpp"

namespace evodiv {

/// NSGA-III (Deb and Jain, 2014), with one direction of `uniform_weights` for each member.
struct NsgaIII final : AlgorithmOf<NsgaIII, Objectives::several> {
    std::size_t population = 100;
    Variation variation{Sbx(1.0, 30.0), PolynomialMutation(20.0)};

    [[nodiscard]] std::string name() const override { return "nsga-iii"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

}  // namespace evodiv
