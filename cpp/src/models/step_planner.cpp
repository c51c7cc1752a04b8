#include "evodiv/models/step_planner.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dense.hpp"
#include "evodiv/core/limits.hpp"

namespace evodiv {
namespace {

/// A step that meets the constraints only beyond the radius is shortened, but to no less than
/// this share. A longer one comes from nearly parallel constraints, and points nowhere useful.
constexpr double least_shortening = 0.05;
/// Keeps a least-squares step short where the constraints are nearly parallel.
constexpr double restoring_softness = 1e-10;
/// A step of an integer counts as whole within this.
constexpr double whole_step_within = 1e-7;
/// The share of the integers with fractional steps that are rounded before solving again.
constexpr std::size_t rounded_one_in = 4;

}  // namespace

void StepPlanner::set_box(const LinearModel& model, Span<const double> from, double radius,
                          bool integers) {
    const Bounds& bounds = model.task->bounds;
    program_.lower.resize(from.size());
    program_.upper.resize(from.size());
    for (std::size_t j = 0; j < from.size(); ++j) {
        double below = from[j] - bounds.lower()[j];
        double above = bounds.upper()[j] - from[j];
        double reach = radius * bounds.width(j);
        if (model.is_integer(j)) {
            below = std::floor(below);
            above = std::floor(above);
            reach = integers ? std::ceil(reach) : 0.0;
        }
        program_.lower[j] = -std::clamp(below, 0.0, reach) / bounds.width(j);
        program_.upper[j] = std::clamp(above, 0.0, reach) / bounds.width(j);
    }
    for (const Index j : model.capped) program_.upper[j] = 0.0;
    for (const Index j : model.floored) program_.lower[j] = 0.0;
}

void StepPlanner::set_rows(const LinearModel& model, const Population& from,
                           Span<const double> least, Span<const double> most) {
    clear_rows(program_.rows, model.n_var());
    functions_.clear();
    for (Index i = 1; i < model.functions(); ++i) {
        const double value = model.value(i, from, 0);
        if (!std::isnormal(model.lengths[i]) || std::isnan(value)) continue;
        functions_.push_back(i);
        add_row(program_.rows, model.slopes.row(i), least[i] - value, most[i] - value);
    }
    model.add_linear_rows(from.variables.row(0), program_.rows);
}

void StepPlanner::plan(const LinearModel& model, Span<const double> least, Span<const double> most,
                       const Matrix& curvature, double radius, bool integers, Step& step) {
    set_rows(model, model.centre, least, most);
    if (!std::isnan(model.value(0))) {
        program_.hessian = curvature;
        program_.gradient.assign(model.slopes.row(0).begin(), model.slopes.row(0).end());
        if (solve_within(model, radius, integers)) return take_solution(model, 1.0, step);
        if (!integers && solve_within(model, radius / least_shortening, false)) {
            const double share = radius / dense::largest_magnitude(solver_.solution());
            return take_solution(model, std::min(share, 1.0), step);
        }
    }
    set_box(model, model.point(), radius, integers);
    approach_rows(model);
    if (integers) {
        for (std::size_t j = 0; j < move_.size(); ++j) {
            if (!model.is_integer(j)) continue;
            const double width = model.task->bounds.width(j);
            program_.lower[j] = program_.upper[j] = std::round(move_[j] * width) / width;
        }
        approach_rows(model);
    }
    step.move = move_;
    step.multipliers.assign(model.functions(), 0.0);
}

bool StepPlanner::solve_within(const LinearModel& model, double radius, bool integers) {
    set_box(model, model.point(), radius, integers);
    return solve(model);
}

// It dives as branch and bound would: some integers are rounded, and the rest is solved again.
bool StepPlanner::solve(const LinearModel& model) {
    const auto is_solved = [&] {
        return solver_.solve(program_) == QuadraticSolver::Status::solved;
    };
    if (!is_solved()) return false;
    const Bounds& bounds = model.task->bounds;
    std::vector<std::pair<double, std::size_t>> fractional;
    while (true) {
        move_ = solver_.solution();
        fractional.clear();
        for (std::size_t j = 0; j < move_.size(); ++j) {
            if (!model.is_integer(j) || program_.lower[j] == program_.upper[j]) continue;
            const double fraction = std::abs(std::remainder(move_[j] * bounds.width(j), 1.0));
            if (fraction > whole_step_within) fractional.emplace_back(fraction, j);
        }
        if (fractional.empty()) return true;
        std::sort(fractional.begin(), fractional.end());
        const std::vector<double> lower = program_.lower;
        const std::vector<double> upper = program_.upper;
        const auto round_first = [&](std::size_t count, bool to_nearest) {
            program_.lower = lower;
            program_.upper = upper;
            for (std::size_t k = 0; k < count; ++k) {
                const std::size_t j = fractional[k].second;
                const double steps = move_[j] * bounds.width(j);
                const double whole = to_nearest == (std::round(steps) > steps) ? std::ceil(steps)
                                                                               : std::floor(steps);
                program_.lower[j] = program_.upper[j] = whole / bounds.width(j);
            }
            return is_solved();
        };
        const std::size_t group = fractional.size() / rounded_one_in;
        if (!(group > 1 && round_first(group, true)) && !round_first(1, true) &&
            !round_first(1, false)) {
            return false;
        }
    }
}

void StepPlanner::take_solution(const LinearModel& model, double share, Step& step) const {
    step.move = solver_.solution();
    for (std::size_t j = 0; j < step.move.size(); ++j) {
        const double width = model.task->bounds.width(j);
        step.move[j] *= share;
        if (model.is_integer(j)) step.move[j] = std::round(step.move[j] * width) / width;
    }
    step.multipliers.assign(model.functions(), 0.0);
    step.multipliers[0] = 1.0;
    for (std::size_t row = 0; row < functions_.size(); ++row) {
        step.multipliers[functions_[row]] = solver_.multipliers()[row];
    }
}

void StepPlanner::approach_rows(const LinearModel& model) {
    move_.assign(model.n_var(), 1.0);
    projection_.assign(program_.rows, program_.lower, program_.upper, move_);
    move_.assign(model.n_var(), 0.0);
    projection_.project(move_, restoring_softness, functions_.size());
}

const std::vector<double>& StepPlanner::correct(const LinearModel& model, const Population& from,
                                                Span<const double> least, Span<const double> most) {
    set_rows(model, from, least, most);
    // The projection's margins go by its box, so that is no wider than the move can need.
    double distance = 0.0;
    for (std::size_t row = 0; row < functions_.size(); ++row) {
        const double missed = std::max(program_.rows.lower[row], -program_.rows.upper[row]);
        distance = std::max(distance, missed / model.lengths[functions_[row]]);
    }
    set_box(model, from.variables.row(0), distance / std::sqrt(restoring_softness), false);
    approach_rows(model);
    return move_;
}

}  // namespace evodiv
