#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/models/linear_model.hpp"
#include "evodiv/models/projection.hpp"
#include "evodiv/models/quadratic_program.hpp"

namespace evodiv {

/// A move from the centre of a `LinearModel`, in shares of the box.
struct Step {
    std::vector<double> move;
    /// One for each function; that of the objective is 1. Of a restoring step all are 0.
    std::vector<double> multipliers;

    /// Whether the step only reduces the violation, since the model allows no feasible one.
    [[nodiscard]] bool restores() const noexcept { return multipliers[0] == 0.0; }
};

/// Finds steps on a model. It keeps its memory between them, and nothing else.
class StepPlanner {
public:
    /// The step of sequential quadratic programming, or else a restoring one.
    /// @param curvature Of the Lagrangian.
    /// @param radius The most that a real variable may move. An integer may always move by 1.
    /// @param integers Whether they may move.
    /// @param least,most The values that each constraint should lie between; an entry for each
    /// function.
    void plan(const LinearModel& model, Span<const double> least, Span<const double> most,
              const Matrix& curvature, double radius, bool integers, Step& step);

    /// Repair by gradients: the shortest move of the real variables that takes each constraint
    /// from its value at the only member of `from` to between `least` and `most`, or as near as
    /// the model allows.
    const std::vector<double>& correct(const LinearModel& model, const Population& from,
                                       Span<const double> least, Span<const double> most);

private:
    void set_box(const LinearModel& model, Span<const double> from, double radius, bool integers);
    void set_rows(const LinearModel& model, const Population& from, Span<const double> least,
                  Span<const double> most);
    /// Solves the program, with whole steps for the integers.
    [[nodiscard]] bool solve(const LinearModel& model);
    [[nodiscard]] bool solve_within(const LinearModel& model, double radius, bool integers);
    void take_solution(const LinearModel& model, double share, Step& step) const;
    void approach_rows(const LinearModel& model);

    QuadraticProgram program_;
    /// The function behind each of the program's first rows. The task's linear rows follow them.
    std::vector<Index> functions_;
    QuadraticSolver solver_;
    Projection projection_;
    std::vector<double> move_;
};

}  // namespace evodiv
