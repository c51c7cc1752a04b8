#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/core/search.hpp"

namespace evodiv {

/// A point with the value and the slopes of each function there. Function 0 is the minimised
/// objective, and the constraints follow. Slopes and steps are in shares of the box.
struct LinearModel {
    /// @param solved It must outlive the model.
    explicit LinearModel(const Task& solved);

    /// Moves to an evaluated point. The slopes stay, unless the number of constraints changes.
    void move_to(const Population& points, std::size_t row);

    [[nodiscard]] std::size_t n_var() const noexcept { return task->n_var(); }
    [[nodiscard]] std::size_t functions() const noexcept { return slopes.rows(); }
    [[nodiscard]] Span<const double> point() const noexcept { return centre.variables.row(0); }
    [[nodiscard]] bool is_integer(std::size_t variable) const noexcept {
        return variable < task->integral.size() && task->integral[variable];
    }

    /// A function's value at an evaluated point; NaN unless it is an ordinary number.
    [[nodiscard]] double value(std::size_t function, const Population& points,
                               std::size_t row) const noexcept;
    [[nodiscard]] double value(std::size_t function) const noexcept {
        return value(function, centre, 0);
    }
    /// The least and the greatest value that a constraint allows.
    [[nodiscard]] double least(std::size_t function) const noexcept;
    [[nodiscard]] double most(std::size_t function) const noexcept;
    /// By how much a value misses them; NaN for NaN.
    [[nodiscard]] double missed(std::size_t function, double value) const noexcept;
    /// About how much a function changes if the point moves by a rounding error.
    [[nodiscard]] double rounding(std::size_t function) const noexcept;

    /// Adds the task's linear constraints to `rows`, as limits on a step from `from`.
    /// They are widened to allow a step of 0.
    void add_linear_rows(Span<const double> from, LinearConstraints& rows) const;

    void serialize(StateArchive& archive);

    const Task* task;
    /// The point, as the only member; its integers are whole.
    Population centre;
    /// A row for each function, and each row's length.
    Matrix slopes;
    std::vector<double> lengths;
    /// The constraints that only repeat the task's linear ones, which are known exactly.
    std::vector<Index> repeats;
    /// The variables that a step must not raise, and those that it must not lower: the objective
    /// jumps up on that side, or they are integers whose slopes are unknown.
    std::vector<Index> capped;
    std::vector<Index> floored;
};

/// Empties `rows` and gives it that many columns.
void clear_rows(LinearConstraints& rows, std::size_t columns);
/// Adds lower <= coefficients * x <= upper, and returns the new row's coefficients.
Span<double> add_row(LinearConstraints& rows, Span<const double> coefficients, double lower,
                     double upper);

}  // namespace evodiv
