#pragma once

#include "evodiv/core/algorithm.hpp"
#include "evodiv/operators/shrink_mutation.hpp"
#include "evodiv/operators/simplex_crossover.hpp"
#include "evodiv/operators/variation.hpp"

namespace evodiv {

/// The genetic diversity EA (Toffolo and Benini, 2003): random mating, random points in place of
/// clones, and GeDEM. It varies real numbers, where the published algorithm varies bits.
struct Gedea final : AlgorithmOf<Gedea, Objectives::several> {
    std::size_t population = 100;
    Variation variation{Sbx(1.0, 15.0), PolynomialMutation(20.0)};

    [[nodiscard]] std::string name() const override { return "gedea"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

/// GeDEA-II (Comis Da Ronco and Benini, 2013): GeDEA with tournaments, simplex crossover and
/// shrink mutation. From half the budget on, every other child comes from SBX; in the last
/// quarter, NSGA-II's replacement takes over from GeDEM.
struct GedeaII final : AlgorithmOf<GedeaII, Objectives::several> {
    std::size_t population = 100;
    SimplexCrossover simplex{2.0};
    Sbx sbx{1.0, 15.0};
    ShrinkMutation mutation{0.4};

    [[nodiscard]] std::string name() const override { return "gedea-ii"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

}  // namespace evodiv
