#pragma once

#include "evodiv/core/algorithm.hpp"
#include "evodiv/operators/variation.hpp"

namespace evodiv {

/// NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002).
struct NsgaII final : AlgorithmOf<NsgaII, Objectives::several> {
    std::size_t population = 100;
    Variation variation{Sbx(0.9, 20.0), PolynomialMutation(20.0)};

    [[nodiscard]] std::string name() const override { return "nsga-ii"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

}  // namespace evodiv
