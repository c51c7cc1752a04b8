#pragma once

#include "evodiv/core/algorithm.hpp"
#include "evodiv/operators/variation.hpp"

namespace evodiv {

/// SPEA2 (Zitzler, Laumanns and Thiele, 2001). The population is its archive.
struct Spea2 final : AlgorithmOf<Spea2, Objectives::several> {
    std::size_t population = 100;
    Variation variation{Sbx(1.0, 20.0), PolynomialMutation(20.0)};
    /// Scale the objectives each generation; the published algorithm does not.
    bool normalize = true;

    [[nodiscard]] std::string name() const override { return "spea2"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

}  // namespace evodiv
