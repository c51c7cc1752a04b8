// The outer loop of QuadraticDescent: from slopes to a step, and to the end.

#include <algorithm>
#include <cmath>

#include "dense.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/models/quadratic_descent.hpp"

namespace evodiv {
namespace {

/// So many moves of the integers may fail before they stay as they are.
constexpr std::size_t most_integer_tries = 4;
/// Powell's (1978) damping: an update keeps at least this share of the curvature along the move.
constexpr double kept_curvature = 0.2;
/// A descent is outdone once its steps promise less than this share of what it trails by.
constexpr double hopeless_share = 1e-3;
/// A restoring step that removes less than this share of the violation is idle.
constexpr double least_restored = 0.02;
/// So many idle steps in a row end a descent.
constexpr std::size_t most_idle_steps = 3;
/// A descent that trails the rival ends after so many steps, plus so many for each variable.
constexpr std::size_t trailing_steps = 30;
constexpr std::size_t trailing_steps_each = 3;
constexpr std::size_t leading_factor = 5;
/// Tries to move the last point inside. The first aims inside by this share of its violation, and
/// each failure multiplies that margin.
constexpr std::size_t most_settlings = 12;
constexpr double first_margin = 0.02;
constexpr double margin_growth = 3.0;
/// A descent that ends this near the constraints, as a share of the box, is moved inside them.
constexpr double settling_distance = 1e-3;

}  // namespace

QuadraticDescent::QuadraticDescent(const Task& task)
    : model_(task),
      differences_(task),
      curvature_(task.n_var(), task.n_var()),
      trial_(task.n_var()),
      candidate_(task.empty_population()) {}

void QuadraticDescent::start(const Population& source, std::size_t row, double radius, Goal goal) {
    model_.move_to(source, row);
    goal_ = goal;
    radius_ = radius;
    level_ = proven_level_ % Differences::levels;
    agreed_ = false;
    steps_ = idle_steps_ = updates_ = 0;
    const std::vector<bool>& integral = model_.task->integral;
    const bool has_integers = std::find(integral.begin(), integral.end(), true) != integral.end();
    integer_tries_ = has_integers && goal != Goal::real_optimum ? most_integer_tries : 0;
    prices_.assign(model_.functions(), 0.0);
    step_ = {std::vector<double>(model_.n_var()), prices_};
    taken_.clear();
    rival_ = infinity;
    end_ = End::stalled;
    phase_ = Phase::done;
    for (std::size_t i = 1; i < model_.functions(); ++i) {
        if (std::isnan(model_.value(i))) return;
    }
    if (std::isnan(model_.value(0)) && is_feasible(model_.centre.costs(0, 0))) return;
    if (model_.centre.costs(0, 0) < invalid_cost) begin_slopes();
}

void QuadraticDescent::abandon() noexcept {
    phase_ = Phase::done;
    end_ = End::outdone;
}

std::size_t QuadraticDescent::batch_size() const noexcept {
    if (phase_ == Phase::probing) return differences_.probes().rows();
    return done() ? 0 : 1;
}

void QuadraticDescent::propose(Population& batch) const {
    batch.resize(batch_size());
    const Span<const double> values =
        phase_ == Phase::probing ? differences_.probes().values() : Span<const double>(trial_);
    std::copy(values.begin(), values.end(), batch.variables.data());
}

void QuadraticDescent::accept(const Population& batch, double rival) {
    rival_ = rival;
    for (std::size_t row = 0; row < batch.size(); ++row) {
        fenced_ |= std::isnan(batch.outputs(row, 0)) && batch.costs(row, 0) < invalid_cost;
    }
    if (phase_ == Phase::trying) return judge_trial(batch);
    if (phase_ == Phase::settling) return judge_settling(batch);
    differences_.accept(model_, batch, fenced_);
    if (differences_.probes().rows() == 0) begin_step();
}

void QuadraticDescent::begin_slopes() {
    if (goal_ == Goal::feasibility && is_feasible(model_.centre.costs(0, 0))) {
        end_ = End::converged;
        phase_ = Phase::done;
        return;
    }
    differences_.begin(model_, level_, integer_tries_ > 0, fenced_);
    phase_ = differences_.probes().rows() > 0 ? Phase::probing : Phase::done;
}

void QuadraticDescent::begin_step() {
    if (goal_ == Goal::feasibility) std::fill_n(model_.slopes.data(), model_.n_var(), 0.0);
    if (!taken_.empty()) update_curvature();
    if (updates_ == 0) reset_curvature();
    taken_.clear();
    candidate_.resize(0);
    shortened_ = false;
    ++steps_;
    plan_trial();
    if (phase_ != Phase::trying) return;

    const bool is_free = dense::largest_magnitude(step_.move) < 0.9 * radius_;
    const double trailing =
        step_.restores() || !is_ordinary(rival_) ? -infinity : merit() - expected_gain_ - rival_;
    const bool is_idle = step_.restores() ? expected_gain_ < least_restored * merit()
                                          : is_free && expected_gain_ < hopeless_share * trailing;
    idle_steps_ = is_idle ? idle_steps_ + 1 : 0;
    const std::size_t most_steps = (trailing_steps + trailing_steps_each * model_.n_var()) *
                                   (step_.restores() || trailing > 0.0 ? 1 : leading_factor);
    if (idle_steps_ >= most_idle_steps) {
        finish(step_.restores() ? End::infeasible : End::outdone);
    } else if (steps_ > most_steps) {
        conclude();
    }
}

void QuadraticDescent::reset_curvature() {
    // The first step is then as long as the radius.
    const double slope = dense::largest_magnitude(model_.slopes.row(0));
    std::fill(curvature_.values().begin(), curvature_.values().end(), 0.0);
    for (std::size_t j = 0; j < model_.n_var(); ++j) {
        curvature_(j, j) = (std::isnormal(slope) ? slope : 1.0) / radius_;
    }
    updates_ = 0;
}

void QuadraticDescent::update_curvature() {
    const std::size_t n = model_.n_var();
    std::vector<double>& change = former_gradient_;
    for (double& value : change) value = -value;
    for (std::size_t i = 0; i < model_.functions(); ++i) {
        if (step_.multipliers[i] == 0.0) continue;
        dense::add_scaled(change, step_.multipliers[i], model_.slopes.row(i));
    }
    for (const Index j : model_.unprobed) change[j] = 0.0;
    bent_.resize(n);
    for (std::size_t j = 0; j < n; ++j) bent_[j] = dense::dot(curvature_.row(j), taken_);
    double assumed = dense::dot(taken_, bent_);
    double found = dense::dot(taken_, change);
    if (!(assumed > 0.0 && std::isfinite(found))) return;

    // Curvature that is too high takes BFGS many steps to unlearn, so all of it is scaled down
    // (Al-Baali, 1998).
    const double scale = std::clamp(found / assumed, updates_ == 0 ? 0.1 : 0.7, 1.0);
    for (double& value : curvature_.values()) value *= scale;
    for (double& value : bent_) value *= scale;
    assumed *= scale;
    if (found < kept_curvature * assumed) {
        const double share = (1 - kept_curvature) * assumed / (assumed - found);
        for (std::size_t j = 0; j < n; ++j) change[j] = share * change[j] + (1 - share) * bent_[j];
        found = kept_curvature * assumed;
    }
    for (std::size_t j = 0; j < n; ++j) {
        dense::add_scaled(curvature_.row(j), change[j] / found, change);
        dense::add_scaled(curvature_.row(j), -bent_[j] / assumed, bent_);
    }
    ++updates_;
}

void QuadraticDescent::take_step() {
    const Bounds& bounds = model_.task->bounds;
    if (std::abs(agreement_ - 1) < 0.5 && !moves_integers()) {
        agreed_ = true;
        proven_level_ = std::min(proven_level_, level_);
    }
    if (!step_.restores()) {
        taken_.assign(model_.point().begin(), model_.point().end());
        former_gradient_.assign(model_.n_var(), 0.0);
        for (std::size_t i = 0; i < model_.functions(); ++i) {
            if (step_.multipliers[i] == 0.0) continue;
            dense::add_scaled(former_gradient_, step_.multipliers[i], model_.slopes.row(i));
        }
    }
    model_.move_to(candidate_, 0);
    for (std::size_t j = 0; j < taken_.size(); ++j) {
        taken_[j] = (model_.point()[j] - taken_[j]) / bounds.width(j);
    }
    begin_slopes();
}

void QuadraticDescent::finish(End end) {
    const bool is_near = distance_outside(model_.centre) < settling_distance;
    const bool may_lead = is_near && !(model_.value(0) > rival_);
    // Longer differences are tried for the last digits, and where the slopes seem to be noise.
    const bool is_blind = !agreed_ && level_ < proven_level_;
    const bool wants_more = end == End::converged ? level_ == 0 : end == End::stalled;
    if (level_ + 1 < Differences::levels && goal_ != Goal::feasibility &&
        (is_blind || (may_lead && wants_more))) {
        ++level_;
        agreed_ = false;
        idle_steps_ = 0;
        radius_ = std::max(radius_, 1e-2);
        if (is_blind || end == End::stalled) updates_ = 0;
        return begin_slopes();
    }
    end_ = end;
    phase_ = Phase::done;
    corrections_ = 0;
    if (may_lead || (is_near && goal_ == Goal::feasibility)) settle();
}

void QuadraticDescent::conclude() {
    if (phase_ == Phase::settling || done()) return;
    end_ = End::stalled;
    corrections_ = 0;
    settle();
}

void QuadraticDescent::settle() {
    phase_ = Phase::done;
    if (is_feasible(model_.centre.costs(0, 0)) || corrections_ >= most_settlings) return;
    if (corrections_ == 0) error_ = first_margin;
    const double inside = error_ * distance_outside(model_.centre);
    least_.resize(model_.functions());
    most_.resize(model_.functions());
    for (std::size_t i = 1; i < model_.functions(); ++i) {
        const double margin = std::min(inside * model_.lengths[i] + error_ * model_.rounding(i),
                                       0.5 * (model_.most(i) - model_.least(i)));
        least_[i] = model_.least(i) + margin;
        most_[i] = model_.most(i) - margin;
    }
    set_trial(model_.point(), planner_.correct(model_, model_.centre, least_, most_));
    ++corrections_;
    phase_ = Phase::settling;
}

void QuadraticDescent::judge_settling(const Population& trial) {
    const double before = distance_outside(model_.centre);
    const double after = distance_outside(trial);
    if (trial.costs(0, 0) < invalid_cost && after < before) model_.move_to(trial, 0);
    if (!(after < error_ * before)) error_ *= margin_growth;
    settle();
}

void QuadraticDescent::serialize(StateArchive& archive) {
    const auto choice = [&](auto& value, auto last) {
        auto number = static_cast<std::size_t>(value);
        archive.count(number, 0, static_cast<std::size_t>(last));
        value = static_cast<decltype(last)>(number);
    };
    choice(phase_, Phase::settling);
    choice(goal_, Goal::feasibility);
    choice(end_, End::stalled);
    archive.flag(fenced_);
    archive.count(proven_level_, 0, Differences::levels);
    model_.serialize(archive);
    if (done()) return;
    archive.require(model_.centre.size() == 1);
    differences_.serialize(archive, model_);
    archive.require(phase_ != Phase::probing || differences_.probes().rows() > 0);
    archive.count(level_, 0, Differences::levels - 1);
    archive.count(integer_tries_, 0, most_integer_tries);
    for (std::size_t* counter : {&steps_, &idle_steps_, &updates_, &corrections_}) {
        archive.count(*counter, 0, UINT32_MAX);
    }
    for (bool* flag : {&agreed_, &shortened_}) archive.flag(*flag);
    for (double* value : {&rival_, &expected_gain_, &agreement_, &error_}) archive.real(*value);
    archive.real(radius_, 0.0, 1.0);
    archive.reals(curvature_.values());
    const std::size_t n = model_.n_var();
    archive.list(taken_, n);
    archive.require(taken_.empty() || taken_.size() == n);
    for (std::vector<double>* values : {&former_gradient_, &step_.move, &trial_}) {
        values->resize(n);
        archive.reals(*values);
    }
    for (std::vector<double>* values : {&prices_, &step_.multipliers}) {
        values->resize(model_.functions());
        archive.reals(*values);
    }
    candidate_.serialize(archive, 0, 1);
    archive.require(candidate_.size() == 0 ||
                    candidate_.constraints.columns() == model_.centre.constraints.columns());
}

}  // namespace evodiv
