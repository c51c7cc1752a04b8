#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "evodiv/core/random.hpp"
#include "evodiv/core/span.hpp"
#include "evodiv/menu/model.hpp"

namespace evodiv::menu {

/// One day's dishes with the intake of each configuration, so that judging a change of dish
/// takes time proportional to the number of daily limits.
///
/// The model must outlive the day.
class Day {
public:
    explicit Day(const Model& model);

    void load(Span<const int> dishes);
    void set(int slot, int dish);

    [[nodiscard]] Span<const int> dishes() const noexcept { return dishes_; }
    [[nodiscard]] int operator[](int slot) const noexcept { return dishes_[slot]; }
    [[nodiscard]] bool serves(int dish) const noexcept;

    /// Sum of the squared misses of the daily limits. A day is admissible when this is zero.
    [[nodiscard]] double violation() const noexcept { return violation_; }
    /// The violation after `set(slot, dish)`, or else some value above `bound`.
    [[nodiscard]] double violation_if(
        int slot, int dish, double bound = std::numeric_limits<double>::infinity()) const noexcept;

    /// Draws every slot that `pins` leaves free.
    void randomize(Span<const int> pins, Random& random);

    /// Iterated local search on the violation: climb over single slots, then redraw one.
    ///
    /// Ends with the best day seen, as soon as one is admissible or after `rounds` climbs.
    /// @return The number of changes judged.
    std::int64_t repair(Span<const int> pins, int rounds, Random& random);

private:
    std::int64_t climb(Span<const int> pins, Random& random);

    const Model* model_;
    std::vector<int> dishes_;
    std::vector<double> intake_;  // configuration by daily limit
    double violation_ = 0.0;
};

/// A dish for `slot` that `day` does not hold, or any dish of the slot if it holds them all.
[[nodiscard]] int draw_dish(const Model& model, Span<const int> day, int slot, Random& random);

/// Fills the slots of `day` with the dishes in `pins` and with random ones where those are free.
void draw_day(const Model& model, Span<const int> pins, Span<int> day, Random& random);

/// A uniformly random plan that keeps the pins.
[[nodiscard]] Plan random_plan(const Model& model, Random& random);

/// Whether `after` is lower than `before` by more than the drift of an incremental sum.
[[nodiscard]] inline bool clearly_below(double after, double before) noexcept {
    return after < before - (1e-9 * (before < 0.0 ? -before : before));
}

}  // namespace evodiv::menu
