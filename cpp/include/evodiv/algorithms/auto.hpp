#pragma once

#include <optional>

#include "evodiv/core/algorithm.hpp"

namespace evodiv {

/// The default, which sizes and divides its search to suit the budget; see docs/auto.md.
struct Auto final : AlgorithmOf<Auto, Objectives::any> {
    /// Released values keep their numbers.
    enum class Part {
        nothing,
        diversity,        ///< the threshold of BNP, wherever it is used
        covariance,       ///< CMA-ES
        local_search,     ///< quasi-Newton and coordinate search
        success_rate,     ///< differential evolution
        operators,        ///< of a front: all variation but SBX and polynomial mutation
        adaptation,       ///< of the operators' shares
        redrawing,        ///< of a front's values that cross a bound early in the run
        closing,          ///< the last phase beyond three objectives, judged by hypervolume
        elites,           ///< of a front, as the result and as parents
        models,           ///< every use of a model of the objective
        screening,        ///< names no part, and is accepted for the programs that use it
        trust_region,     ///< steps to the least point of a local model
        quadratic_steps,  ///< sequential quadratic programming under constraints
        tolerance,        ///< of small violations early in the run
        repair,           ///< of infeasible points
        noise,            ///< its detection and handling
        niching,          ///< the search for distinct optima
        hopping,          ///< local searches from perturbed and recombined optima
        decades,          ///< the search on log scales
        linkage,          ///< the search on learnt interactions between choices
    };

    /// Any number of parts. It also serves where one `Part` is written, compared or read.
    struct Parts : ChoiceSet<Part> {
        using ChoiceSet::ChoiceSet;
        /// The first of them.
        constexpr operator Part() const noexcept {
            for (int part = 1; part <= static_cast<int>(Part::linkage); ++part) {
                if (contains(static_cast<Part>(part))) return static_cast<Part>(part);
            }
            return Part::nothing;
        }
        friend constexpr bool operator==(Parts one, Parts other) noexcept {
            return static_cast<const ChoiceSet<Part>&>(one) ==
                   static_cast<const ChoiceSet<Part>&>(other);
        }
        friend constexpr bool operator==(Parts parts, Part one) noexcept {
            return parts == Parts(one);
        }
        friend constexpr bool operator==(Part one, Parts parts) noexcept { return parts == one; }
        friend constexpr bool operator!=(Parts parts, Part one) noexcept { return !(parts == one); }
        friend constexpr bool operator!=(Part one, Parts parts) noexcept { return !(parts == one); }
        friend constexpr bool operator!=(Parts one, Parts other) noexcept {
            return !(one == other);
        }
    };

    /// Fixes the size of the populations, and with several objectives that of the returned front.
    std::optional<std::size_t> population;
    /// The parts to leave out, so as to measure their worth.
    Parts without;

    [[nodiscard]] std::string name() const override { return "auto"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    [[nodiscard]] std::uint64_t revision() const override { return 5; }
    [[nodiscard]] bool restores(std::uint64_t /*earlier_revision*/) const override { return false; }
    void bind(OptionBinder& binder) override;
};

}  // namespace evodiv
