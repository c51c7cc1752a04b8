#pragma once

#include <algorithm>
#include <memory>

#include "evodiv/core/options.hpp"
#include "evodiv/core/population.hpp"
#include "evodiv/operators/crossover.hpp"
#include "evodiv/operators/mutation.hpp"

namespace evodiv {

/// The crossover and mutation of a genetic algorithm.
struct Variation {
    Sbx sbx;
    PolynomialMutation polynomial;
    /// Operators of your own, used in place of the two above where set.
    std::shared_ptr<const Crossover> custom_crossover = nullptr;
    std::shared_ptr<const Mutation> custom_mutation = nullptr;

    [[nodiscard]] const Crossover& crossover() const noexcept {
        return custom_crossover ? *custom_crossover : sbx;
    }
    [[nodiscard]] const Mutation& mutation() const noexcept {
        return custom_mutation ? *custom_mutation : polynomial;
    }

    /// Makes `count` children. `choose_parent()` returns a row of `parents`, and is called twice
    /// for each pair of children.
    template <class Choose>
    void breed(MatrixView parents, Choose choose_parent, std::size_t count, Population& children,
               const Bounds& bounds, double progress, Random& random) const {
        children.resize(count + count % 2);
        for (std::size_t child = 0; child < children.size(); ++child) {
            const Span<const double> parent = parents.row(choose_parent());
            std::copy(parent.begin(), parent.end(), children.variables.row(child).begin());
        }
        crossover().cross(children.variables, bounds, progress, random);
        children.resize(count);
        mutation().mutate(children.variables, bounds, progress, random);
    }

    /// Registers the settings of both operators.
    void bind(OptionBinder& binder);
};

/// These two register the settings of one operator each, for algorithms that lack the other.
void bind_crossover(OptionBinder& binder, Sbx& sbx);
void bind_mutation(OptionBinder& binder, PolynomialMutation& mutation);

/// A binary tournament: the better of two members drawn with replacement, or the first on a tie.
template <class Better>
Index binary_tournament(std::size_t members, Random& random, Better better) {
    const Index first = random.below(members);
    const Index second = random.below(members);
    return better(second, first) ? second : first;
}

}  // namespace evodiv
