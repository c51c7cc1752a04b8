#include "evodiv/operators/differential.hpp"

#include <array>

namespace evodiv {

void DifferentialVariation::make_trial(MatrixView members, Index target, Span<double> trial,
                                       const Bounds& bounds, double progress,
                                       Random& random) const {
    const std::array<double, 2> rates{low_rate, 0.9};
    const double rate = random.normal(rates[random.coin() ? 1 : 0], 0.1);
    const double factor = positive_cauchy(random, 0.5, 0.5 * progress);
    const Index first = random.below_except(members.rows(), target);
    const Index second = random.below_except(members.rows(), target, first);
    const Index third = base == BaseVector::random
                            ? random.below_except(members.rows(), target, first, second)
                            : target;
    const double* const origin = members.row(third).data();
    const double* const plus = members.row(first).data();
    const double* const minus = members.row(second).data();
    binomial_crossover(members.row(target), trial, rate, bounds, random, [=](Index variable) {
        return origin[variable] + factor * (plus[variable] - minus[variable]);
    });
}

void DifferentialVariation::make_trials(MatrixView targets, MatrixRef trials, const Bounds& bounds,
                                        double progress, Random& random) const {
    for (Index target = 0; target < targets.rows(); ++target) {
        make_trial(targets, target, trials.row(target), bounds, progress, random);
    }
}

void DifferentialVariation::bind(OptionBinder& binder) {
    binder.choice("mutation", base, {"rand/1", "target/1"});
    binder.real("low_crossover_rate", low_rate, 0.0, 1.0);
}

}  // namespace evodiv
