#pragma once

#include "evodiv/algorithms/shade_search.hpp"
#include "evodiv/core/algorithm.hpp"

namespace evodiv {

/// L-SHADE (Tanabe and Fukunaga, 2014). It starts with 18 members for each variable.
struct LShade final : AlgorithmOf<LShade, Objectives::one> {
    ShadeSettings shade;

    [[nodiscard]] std::string name() const override { return "l-shade"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override { shade.bind(binder); }
};

/// jSO (Brest, Maučec and Bošković, 2017). It starts with 25 sqrt(n) ln(n) members, and the share p
/// of its current-to-pbest mutation halves over the run.
struct Jso final : AlgorithmOf<Jso, Objectives::one> {
    ShadeSettings shade{std::nullopt, 5, 1.0, 0.25};

    [[nodiscard]] std::string name() const override { return "jso"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override { shade.bind(binder); }
};

/// L-SHADE with an ensemble of sinusoidal scale factors and a late Gaussian walk (Awad, Ali,
/// Suganthan and Reynolds, 2016).
struct LShadeEpSin final : AlgorithmOf<LShadeEpSin, Objectives::one> {
    ShadeSettings shade{std::nullopt, 5, 1.4, 0.11};
    bool local_search = true;

    [[nodiscard]] std::string name() const override { return "l-shade-epsin"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

}  // namespace evodiv
