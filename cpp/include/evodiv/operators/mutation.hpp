#pragma once

#include <cmath>
#include <cstddef>
#include <optional>

#include "evodiv/core/bounds.hpp"
#include "evodiv/core/matrix.hpp"
#include "evodiv/core/random.hpp"

namespace evodiv {

/// Perturbs points. It holds no state, and draws only from the generator it is given.
class Mutation {
public:
    virtual ~Mutation() = default;

    /// Changes `points` in place, keeping them inside the box.
    virtual void mutate(MatrixRef points, const Bounds& bounds, double progress,
                        Random& random) const = 0;
};

/// Polynomial mutation in its bounded form (Deb and Goyal, 1996).
struct PolynomialMutation final : Mutation {
    /// The distribution index: the larger, the smaller the steps.
    double eta;
    /// Chance for each variable; one over their number by default.
    std::optional<double> rate;

    explicit PolynomialMutation(double index = 20.0, std::optional<double> chance = std::nullopt)
        : eta(index), rate(chance) {}

    void mutate(MatrixRef points, const Bounds& bounds, double progress,
                Random& random) const override;
};

/// Calls `visit` with each of 0..count-1 independently with `probability`, drawing only the
/// geometric gaps between them.
template <class Visit>
void for_each_by_chance(std::size_t count, double probability, Random& random, Visit visit) {
    if (!(probability > 1e-300)) return;
    const double gap_scale = probability < 1.0 ? 1.0 / std::log1p(-probability) : 0.0;
    for (std::size_t position = 0;; ++position) {
        const double gap = gap_scale * std::log(1.0 - random.uniform());
        if (gap >= static_cast<double>(count - position)) return;
        position += static_cast<std::size_t>(gap);
        visit(position);
    }
}

}  // namespace evodiv
