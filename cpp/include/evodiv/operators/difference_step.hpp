#pragma once

#include "evodiv/core/options.hpp"
#include "evodiv/operators/differential.hpp"

namespace evodiv {

/// Differential variation with constant settings, as the multi-objective algorithms use it.
struct DifferenceStep {
    /// What takes the place of a value outside its bounds.
    enum class Repair { target, bound, random };

    double scale_factor = 0.5;
    double crossover_rate = 1.0;
    Repair repair = Repair::bound;

    /// Rows of the parents: the trial crosses `target` with `base + F (plus - minus)`.
    struct Donors {
        Index target;
        Index base;
        Index plus;
        Index minus;
    };

    void make_trial(MatrixView parents, Donors donors, Span<double> trial, const Bounds& bounds,
                    Random& random) const {
        const auto mutant = [&](Index variable) {
            const double difference =
                parents(donors.plus, variable) - parents(donors.minus, variable);
            const double value = parents(donors.base, variable) + scale_factor * difference;
            const double clamped = bounds.clamp(variable, value);
            if (clamped == value || repair == Repair::bound) return clamped;
            return repair == Repair::target
                       ? parents(donors.target, variable)
                       : random.uniform(bounds.lower()[variable], bounds.upper()[variable]);
        };
        binomial_crossover(parents.row(donors.target), trial, crossover_rate, bounds, random,
                           mutant);
    }

    void bind(OptionBinder& binder) {
        binder.real("scale_factor", scale_factor, 0.0, 2.0);
        binder.real("crossover_rate", crossover_rate, 0.0, 1.0);
        binder.choice("repair", repair, {"target", "bound", "random"});
    }
};

}  // namespace evodiv
