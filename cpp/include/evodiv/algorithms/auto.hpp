#pragma once

#include <optional>

#include "evodiv/core/algorithm.hpp"

namespace evodiv {

/// The default, which sizes and divides its search to suit the budget; see docs/auto.md.
struct Auto final : AlgorithmOf<Auto, Objectives::any> {
    /// Fixes the size of the populations, and with several objectives that of the returned front.
    std::optional<std::size_t> population;

    [[nodiscard]] std::string name() const override { return "auto"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

}  // namespace evodiv
