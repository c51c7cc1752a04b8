#pragma once

#include <optional>

#include "evodiv/core/algorithm.hpp"

namespace evodiv {

/// The default: DE-EDM for one objective and VSD-MOEA for several, sized to suit the budget.
struct Auto final : AlgorithmOf<Auto, Objectives::any> {
    std::optional<std::size_t> population;

    [[nodiscard]] std::string name() const override { return "auto"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

}  // namespace evodiv
