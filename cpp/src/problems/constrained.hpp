#pragma once

// The terms in which the constrained problems with one objective are written.

#include <algorithm>
#include <initializer_list>
#include <utility>

#include "suite.hpp"

namespace evodiv::suites {

/// A point whose variables are numbered from 1, as in the sources.
class NumberedPoint {
public:
    explicit NumberedPoint(Span<const double> values) noexcept : values_(values) {}
    double operator[](std::size_t number) const noexcept { return values_[number - 1]; }

private:
    Span<const double> values_;
};

/// Takes the values of the constraints in order: first the inequalities, then the equalities.
class ConstraintList {
public:
    explicit ConstraintList(Span<double> values) noexcept : next_(values.data()) {}
    void add(std::initializer_list<double> values) noexcept {
        next_ = std::copy(values.begin(), values.end(), next_);
    }
    /// Two inequalities, which hold `value` between `least` and `most`.
    void between(double least, double value, double most) noexcept {
        add({least - value, value - most});
    }

private:
    double* next_;
};

[[nodiscard]] constexpr double squared(double value) noexcept { return value * value; }
[[nodiscard]] constexpr double cubed(double value) noexcept { return value * value * value; }

/// A problem whose size is fixed.
struct FixedProblem {
    /// Returns the objective.
    double (*formula)(NumberedPoint, ConstraintList);
    std::size_t inequalities;
    std::size_t equalities;
    std::optional<double> best_known;
    Bounds bounds;
    std::vector<bool> integrality = {};

    [[nodiscard]] Definition define(Request& request) const {
        const std::size_t wanted = request.n_var(bounds.size(), 1);
        if (wanted != bounds.size()) {
            request.refuse("n_var is always " + std::to_string(bounds.size()) + ", got " +
                           std::to_string(wanted));
        }
        const auto evaluate = [objective = formula](Span<const double> point, Span<double> value,
                                                    Span<double> constraints) {
            value[0] = objective(NumberedPoint(point), ConstraintList(constraints));
        };
        return {bounds, {}, {}, best_known, {inequalities, equalities, evaluate}, integrality};
    }
};

/// G13 to G24. `define_g` holds the first twelve.
[[nodiscard]] Definition define_later_g(Request& request);

}  // namespace evodiv::suites
