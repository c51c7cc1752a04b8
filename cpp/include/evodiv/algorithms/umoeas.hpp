#pragma once

#include "evodiv/algorithms/shade_search.hpp"
#include "evodiv/core/algorithm.hpp"

namespace evodiv {

/// Settings of the algorithms that combine a descendant of L-SHADE, a CMA-ES and a late local
/// search. The first two are compared regularly, and the better one runs more often.
struct UnitedSettings {
    ShadeSettings shade{std::nullopt, 6, 2.6, 0.1};
    /// Iterations until the two are compared: by default 50 for 10 variables, 100 for 30, and
    /// otherwise 150.
    std::optional<std::size_t> cycle = std::nullopt;
    /// The share of the budget that one local search may spend.
    double local_search_share = 0.02;

    void bind(OptionBinder& binder);
};

/// United multi-operator evolutionary algorithms II (Elsayed, Hamza and Sarker, 2016).
struct UmoeasII final : AlgorithmOf<UmoeasII, Objectives::one> {
    UnitedSettings united;

    [[nodiscard]] std::string name() const override { return "umoeas-ii"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override { united.bind(binder); }
};

/// The effective butterfly optimizer with a covariance matrix adapted retreat phase (Kumar, Misra
/// and Singh, 2017).
struct EboCmar final : AlgorithmOf<EboCmar, Objectives::one> {
    UnitedSettings united;

    [[nodiscard]] std::string name() const override { return "ebo-cmar"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override { united.bind(binder); }
};

}  // namespace evodiv
