#pragma once

#include <optional>

#include "evodiv/core/algorithm.hpp"

namespace evodiv {

/// The default, which sizes and divides its search to suit the budget; see docs/auto.md.
struct Auto final : AlgorithmOf<Auto, Objectives::any> {
    enum class Part {
        nothing,
        /// The distance threshold: with one objective, the stage of DE-EDM.
        diversity,
        // With one objective: kinds of stage.
        covariance,
        local_search,
        success_rate,
        // With several.
        operators,   ///< all variation but SBX and polynomial mutation
        adaptation,  ///< of the operators' shares
        redrawing,   ///< of values that cross a bound early in the run
        closing,     ///< the last phase beyond three objectives, judged by hypervolume
        elites,      ///< as the result and as parents
        // Released values keep their numbers, so later parts follow here.
        models,           ///< every use of a model of the objective
        screening,        ///< of a stage's offspring by a model
        trust_region,     ///< steps to the least point of a local model
        quadratic_steps,  ///< steps by quadratic programs under constraints
        tolerance,        ///< of small violations early in the run
        repair,           ///< of infeasible points
        noise,            ///< its detection and handling
        niching,          ///< the search for distinct optima
        hopping,          ///< from one local optimum to the next
        decades,          ///< logarithmic scales for variables that span many
    };

    /// Fixes the size of the populations, and with several objectives that of the returned front.
    std::optional<std::size_t> population;
    /// A part to leave out, so as to measure its worth.
    Part without = Part::nothing;

    [[nodiscard]] std::string name() const override { return "auto"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    [[nodiscard]] std::uint64_t revision() const override { return 2; }
    [[nodiscard]] bool restores(std::uint64_t /*earlier_revision*/) const override { return false; }
    void bind(OptionBinder& binder) override;
};

}  // namespace evodiv
