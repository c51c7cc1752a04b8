#pragma once

// How solutions are ordered. Algorithms never see what a problem returned, only *costs*: finite
// numbers, of which smaller is better. A cost encodes maximisation, NaN, infinity and constraint
// violation, so that plain `<` and plain Pareto dominance on costs give this order, best first:
//
//   feasible values  <  +infinity  <  infeasible, by violation  <  any NaN objective
//
// An infeasible or invalid point has the same cost in every objective, so any feasible point
// dominates it and the less violating of two dominates the other.

#include <cstddef>
#include <cstdint>
#include <vector>

#include "evodiv/core/span.hpp"

namespace evodiv {

/// Up to this magnitude a cost is the objective value itself; larger ones are compressed.
inline constexpr double exact_cost_limit = 1e290;
/// Magnitude of the cost of an infinite objective value.
inline constexpr double infinite_cost = 1e292;
/// Costs of infeasible points lie between this and `invalid_cost`.
inline constexpr double infeasible_cost = 1e293;
/// Cost of a point with a NaN objective. Sums over a whole population still stay finite.
inline constexpr double invalid_cost = 1e297;

/// Cost of a feasible point's minimised objective `value`, which is not NaN.
[[nodiscard]] double cost_of_value(double value) noexcept;
/// Cost of a point whose `violation` is positive, infinite or NaN.
[[nodiscard]] double cost_of_violation(double violation) noexcept;

/// Whether a cost is *ordinary*: a feasible value of moderate size, which is safe to use in scales
/// and slopes.
[[nodiscard]] constexpr bool is_ordinary(double cost) noexcept {
    return cost <= exact_cost_limit && cost >= -exact_cost_limit;
}
[[nodiscard]] constexpr bool is_feasible(double cost) noexcept { return cost < infeasible_cost; }

/// Whether `first` is no worse than `second` in every objective.
[[nodiscard]] inline bool weakly_dominates(Span<const double> first,
                                           Span<const double> second) noexcept {
    bool no_worse = true;
    for (std::size_t objective = 0; objective < first.size(); ++objective) {
        no_worse &= first[objective] <= second[objective];
    }
    return no_worse;
}

/// Whether `first` is no worse than `second` in every objective, and better in one.
[[nodiscard]] inline bool dominates(Span<const double> first, Span<const double> second) noexcept {
    return weakly_dominates(first, second) && !weakly_dominates(second, first);
}

/// Sorts positions by value, ascending, equal values in their given order. It keeps its memory.
class Sorter {
public:
    /// The result is valid until the next call. @pre No value is NaN.
    Span<const Index> order(Span<const double> values);

private:
    std::vector<std::uint64_t> keys_;
    std::vector<std::uint64_t> spare_;
    std::vector<Index> order_;
};

}  // namespace evodiv
