#pragma once

// What `auto` does about constraints; see docs/constraints.md.

#include <memory>

#include "stage.hpp"

namespace evodiv {

/// `search`, proposing only points that satisfy the task's linear constraints.
/// @throws std::invalid_argument if no point does.
[[nodiscard]] std::unique_ptr<Search> keep_inside(std::unique_ptr<Search> search, const Task& task);

/// Whether the matrices of a `QuadraticDescent` stay small enough to solve with at each step.
[[nodiscard]] inline bool can_descend(const Task& task) noexcept {
    constexpr std::size_t most_variables = 500;
    return task.n_var() <= most_variables;
}

/// Descents by quadratic programs, first from the best point and then from others that BNP picks.
[[nodiscard]] std::unique_ptr<Stage> quadratic_stage(StageContext& context);
/// Differential evolution from random points, under a shrinking tolerance for violation.
[[nodiscard]] std::unique_ptr<Stage> tolerant_stage(StageContext& context);
/// Whether an integer has a part in a linear constraint.
[[nodiscard]] bool ties_integers(const Task& task) noexcept;
/// A population of integers that changes by swaps. @pre `ties_integers`
[[nodiscard]] std::unique_ptr<Stage> exchange_stage(StageContext& context);

}  // namespace evodiv
