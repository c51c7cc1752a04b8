#pragma once

#include "evodiv/core/algorithm.hpp"
#include "evodiv/operators/variation.hpp"

namespace evodiv {

/// The convergence-penalised density EA (Liu, Ishibuchi, Yen, Nojima and Masuyama, 2020), as its
/// authors' program behaves. Its result is an archive, spread in objectives and in variables.
struct Cpdea final : AlgorithmOf<Cpdea, Objectives::several> {
    std::size_t population = 100;
    Variation variation{Sbx(1.0, 20.0), PolynomialMutation(20.0)};
    /// The number of nearest neighbours from which a density is estimated; at most the population.
    std::size_t neighbors = 3;
    /// How far the penalty from a dominating member reaches, relative to the spacing of a uniform
    /// population.
    double kernel_width = 2.0;
    /// Children made from the same population, so that they can be evaluated together.
    std::size_t batch = 1;
    /// Scale objectives and variables; the published algorithm does neither.
    bool normalize = true;

    [[nodiscard]] std::string name() const override { return "cpdea"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override;
    void bind(OptionBinder& binder) override;
};

}  // namespace evodiv
