#pragma once

#include <algorithm>
#include <cstddef>

#include "evodiv/core/bits.hpp"
#include "evodiv/core/bounds.hpp"
#include "evodiv/core/matrix.hpp"
#include "evodiv/core/options.hpp"
#include "evodiv/core/random.hpp"

namespace evodiv {

/// A Cauchy number, redrawn until it is positive, and capped at 1. @pre centre > 0 or scale > 0
inline double positive_cauchy(Random& random, double centre, double scale) noexcept {
    double drawn = random.cauchy(centre, scale);
    while (drawn <= 0.0) drawn = random.cauchy(centre, scale);
    return std::min(drawn, 1.0);
}

/// A value outside its bounds goes halfway from the target's value to the bound that it crossed.
inline double midpoint_repair(double value, double target, const Bounds& bounds,
                              std::size_t variable) noexcept {
    const double clamped = bounds.clamp(variable, value);
    return clamped == value ? value : 0.5 * (clamped + target);
}

/// Binomial crossover with midpoint repair. `mutant(variable)` is called only for the variables
/// that the trial takes from it: each with chance `rate`, and one in any case.
template <class Mutant>
void binomial_crossover(Span<const double> target, Span<double> trial, double rate,
                        const Bounds& bounds, Random& random, Mutant mutant) {
    std::copy(target.begin(), target.end(), trial.begin());
    const std::size_t forced = random.below(target.size());
    for (std::size_t word = 0; word < words_for(target.size()); ++word) {
        Word taken = random.mask(rate, std::min(word_bits, target.size() - word * word_bits));
        taken |= static_cast<Word>(forced / word_bits == word) << (forced % word_bits);
        for_each_bit(taken, word, [&](Index variable) {
            trial[variable] = midpoint_repair(mutant(variable), target[variable], bounds, variable);
        });
    }
}

/// The vector to which a scaled difference is added.
enum class BaseVector { random, target };

/// DE-EDM's variation (Chacón Castillo and Segura, 2020). Each trial draws its crossover rate near
/// `low_rate` or near 0.9, and its scale factor around 0.5, with a spread that grows over the run.
struct DifferentialVariation {
    BaseVector base = BaseVector::random;
    double low_rate = 0.1;

    /// Fills the trial of one of `members`. @pre There are at least 4; likewise below.
    void make_trial(MatrixView members, Index target, Span<double> trial, const Bounds& bounds,
                    double progress, Random& random) const;
    /// Fills one trial for each of `targets`.
    void make_trials(MatrixView targets, MatrixRef trials, const Bounds& bounds, double progress,
                     Random& random) const;

    void bind(OptionBinder& binder);
};

}  // namespace evodiv
