#include "evodiv/operators/differential.hpp"

#include <array>

namespace evodiv {

void DifferentialVariation::make_trials(MatrixView targets, MatrixRef trials, const Bounds& bounds,
                                        double progress, Random& random) const {
    const std::size_t members = targets.rows();
    const std::array<double, 2> rates{low_rate, 0.9};
    for (Index target = 0; target < members; ++target) {
        const double rate = random.normal(rates[random.coin() ? 1 : 0], 0.1);
        const double factor = positive_cauchy(random, 0.5, 0.5 * progress);
        const Index first = random.below_except(members, target);
        const Index second = random.below_except(members, target, first);
        const Index third = base == BaseVector::random
                                ? random.below_except(members, target, first, second)
                                : target;
        const double* const origin = targets.row(third).data();
        const double* const plus = targets.row(first).data();
        const double* const minus = targets.row(second).data();
        binomial_crossover(
            targets.row(target), trials.row(target), rate, bounds, random, [=](Index variable) {
                return origin[variable] + factor * (plus[variable] - minus[variable]);
            });
    }
}

void DifferentialVariation::bind(OptionBinder& binder) {
    binder.choice("mutation", base, {"rand/1", "target/1"});
    binder.real("low_crossover_rate", low_rate, 0.0, 1.0);
}

}  // namespace evodiv
