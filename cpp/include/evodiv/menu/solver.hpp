#pragma once

#include <cstdint>

#include "evodiv/menu/plan_state.hpp"

namespace evodiv::menu {

/// A search that advances in short steps, so that its caller owns the clock and can stop it.
///
/// The same seed and the same sequence of progress values give the same plans. The model must
/// outlive the solver.
class Solver {
public:
    Solver() = default;
    Solver(const Solver&) = delete;
    Solver(Solver&&) = delete;
    Solver& operator=(const Solver&) = delete;
    Solver& operator=(Solver&&) = delete;
    virtual ~Solver() = default;

    /// Works for a few milliseconds.
    /// @param progress The share of the budget already spent, from 0 to 1.
    virtual void step(double progress) = 0;

    /// The best plan so far. There is one from the start.
    [[nodiscard]] virtual const Solution& best() const noexcept = 0;
};

/// The length of a step, in units that take about as long as judging one change of dish.
inline constexpr std::int64_t work_per_step = 100'000;

}  // namespace evodiv::menu
