#pragma once

// The algorithms in which each member solves one weighted subproblem, helped by its neighbours.

#include <optional>

#include "evodiv/core/algorithm.hpp"
#include "evodiv/operators/difference_step.hpp"
#include "evodiv/operators/variation.hpp"
#include "evodiv/replacement/subproblems.hpp"

namespace evodiv {

enum class Recombination { sbx, differential };

struct DecompositionSettings {
    std::size_t population = 100;
    /// Size of a neighbourhood, the subproblem itself included; at most the population.
    std::size_t neighbors = 20;
    /// Chance that a child's parents, and the members that it may replace, come from the
    /// neighbourhood and not from the whole population.
    double neighbor_probability = 0.9;
    /// Most members that one child replaces; any number if unset.
    std::optional<std::size_t> replacements = 2;
    Recombination recombination = Recombination::differential;
    Scalarization scalarization = Scalarization::tchebycheff;
    /// The mutation of these settings is applied after either kind of recombination.
    Variation variation{Sbx(1.0, 20.0), PolynomialMutation(20.0)};
    DifferenceStep difference{0.5, 1.0, DifferenceStep::Repair::random};
    /// Children made from the same population, so that they can be evaluated together.
    std::size_t batch = 1;
    /// Scale the objectives each generation; the published algorithms do not.
    bool normalize = true;

    void bind(OptionBinder& binder);
};

/// MOEA/D (Zhang and Li, 2007).
struct Moead final : AlgorithmOf<Moead, Objectives::several> {
    DecompositionSettings decomposition{100, 20, 1.0, std::nullopt, Recombination::sbx};

    [[nodiscard]] std::string name() const override { return "moead"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override { decomposition.bind(binder); }
};

/// MOEA/D with differential variation (Li and Zhang, 2009).
struct MoeadDe final : AlgorithmOf<MoeadDe, Objectives::several> {
    DecompositionSettings decomposition;

    [[nodiscard]] std::string name() const override { return "moead-de"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override { decomposition.bind(binder); }
};

/// MOEA/D with dynamic resource allocation (Zhang, Liu and Li, 2009). Each round makes children for
/// a fifth of the subproblems: those on the axes, and those that have lately improved most.
struct MoeadDra final : AlgorithmOf<MoeadDra, Objectives::several> {
    DecompositionSettings decomposition{100, 10, 0.9, 1};
    /// How many subproblems compete for each place in a round.
    std::size_t tournament = 10;
    /// Rounds between updates of the utilities.
    std::size_t utility_period = 50;

    [[nodiscard]] std::string name() const override { return "moead-dra"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

}  // namespace evodiv
