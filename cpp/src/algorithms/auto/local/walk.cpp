#include "walk.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "evodiv/core/ordering.hpp"

namespace evodiv::automatic {
namespace {

/// Typical sizes follow about the latest fifty changes, of which none counts for more than this
/// multiple of the size so far.
constexpr double typical_rate = 0.02;
constexpr double outlier_ratio = 10;
/// What the models learn of a move to a point without a value, in typical changes.
constexpr double rise_of_failure = 3;
/// Each acceptable move cools the walk by this share, and the others warm it so that the two
/// balance at the wanted rate.
constexpr double cooling_step = 0.1;
/// In typical changes.
constexpr double least_temperature = 0.002;
/// So many moves are all but random, in case the models are blind to the good ones.
constexpr double blind_share = 0.2;
/// A walk that goes round in a circle of up to about so many points notices it.
constexpr std::size_t remembered_points = 4096;
/// The share of a climb that the next step must still make good before it counts as a gain.
constexpr double climb_kept = 0.95;
/// Each step changes the price of a violation by this factor, up if it ends infeasible.
constexpr double price_factor = 1.03;
/// With this share of its neighbours infeasible, the walk counts as at the border.
constexpr double infeasible_at_border = 0.2;
constexpr double least_price = 0.05;
constexpr double greatest_price = 1e4;
/// The models count in single precision, and square their errors.
constexpr double greatest_rise_in_units = 1e15;

}  // namespace

void SpaceWalk::Typical::note(double change) noexcept {
    const double magnitude = std::min(std::abs(change), exact_cost_limit);
    if (magnitude == 0.0) return;
    size = size == 0.0 ? magnitude
                       : size + typical_rate * (std::min(magnitude, outlier_ratio * size) - size);
}

SpaceWalk::SpaceWalk(const Task& task, SpaceMoves& moves, bool adapts)
    : task_(&task),
      moves_(&moves),
      adapts_(adapts),
      current_(task.empty_population()),
      best_(current_),
      met_(remembered_points) {}

void SpaceWalk::go_to(const Population& source, std::size_t row) {
    current_.resize(1);
    current_.replace(0, source, row);
    moves_->stand_at(current_.variables.row(0));
}

void SpaceWalk::begin(const Population& source, std::size_t row) {
    moves_->restart();
    climbed_ = 0.0;
    go_to(source, row);
    best_.assign(current_);
}

void SpaceWalk::consider(const Population& source, std::size_t row) {
    if (source.costs(row, 0) >= best_.costs(0, 0)) return;
    go_to(source, row);
    best_.assign(current_);
}

void SpaceWalk::propose(Population& batch, std::size_t effort, bool recorded, Random& random) {
    if (recorded) steps_.clear();
    moves_->weigh();
    const Span<const double> point = current_.variables.row(0);
    for (std::size_t row = 0; row < batch.size(); ++row) {
        const SpaceMoves::Step step = moves_->draw(random.chance(blind_share) ? 2 : effort, random);
        std::copy(point.begin(), point.end(), batch.variables.row(row).begin());
        moves_->apply(step, batch.variables.row(row));
        if (recorded) steps_.push_back(step);
    }
}

double SpaceWalk::rise_to(const Population& batch, std::size_t row) {
    const double from = current_.costs(0, 0);
    const double to = batch.costs(row, 0);
    if (!task_->constrained && is_ordinary(from) && is_ordinary(to)) return to - from;
    const double value = task_->minimized(0, batch.outputs(row, 0) - current_.outputs(0, 0));
    const double violation = batch.outputs(row, 1) - current_.outputs(0, 1);
    // Where constraints spare the objective, two infeasible points have only their violations.
    const bool both_infeasible =
        !is_feasible(from) && !is_feasible(to) && std::max(from, to) < invalid_cost;
    if (!is_ordinary(violation) || !(is_ordinary(value) || both_infeasible)) {
        return to == from ? 0.0 : std::copysign(infinity, to - from);
    }
    const double known = is_ordinary(value) ? value : 0.0;
    value_change_.note(known);
    violation_change_.note(violation);
    return known + priced(violation);
}

double SpaceWalk::priced(double violation) const noexcept {
    if (violation == 0.0 || violation_change_.size == 0.0) return 0.0;
    const double worth = value_change_.size > 0.0 ? value_change_.size : 1.0;
    return price_ * worth * (violation / violation_change_.size);
}

/// A violation has a kink at 0, which a linear model cannot follow. Near the border the models
/// therefore learn the Lagrangian, in which the tightest inequality counts on both sides of 0.
double SpaceWalk::smooth_rise(const Population& batch, std::size_t row, double rise) {
    const std::size_t count = batch.constraints.columns();
    if (count == 0 || batch.equalities != 0 || current_.constraints.columns() != count) return rise;
    const auto slack = [](Span<const double> values) {
        return std::min(*std::max_element(values.begin(), values.end()), 0.0);
    };
    infeasible_ += typical_rate * ((batch.outputs(row, 1) > 0.0 ? 1.0 : 0.0) - infeasible_);
    const double change = slack(batch.constraints.row(row)) - slack(current_.constraints.row(0));
    const double term = std::min(infeasible_ / infeasible_at_border, 1.0) * priced(change);
    return is_ordinary(term) ? rise + term : rise;
}

void SpaceWalk::learn(const SpaceMoves::Step& step, double rise) {
    if (std::isinf(rise)) {
        rise = std::copysign(rise_of_failure * change_.size, rise);
    } else {
        change_.note(rise);
    }
    if (unit_ == 0.0) unit_ = change_.size;
    if (unit_ == 0.0) return;
    rise = std::clamp(rise, -outlier_ratio * change_.size, outlier_ratio * change_.size);
    moves_->learn(step, std::clamp(rise / unit_, -greatest_rise_in_units, greatest_rise_in_units));
}

bool SpaceWalk::first_meeting(Span<const double> point) noexcept {
    std::uint64_t hash = 0;
    for (const double value : point) {
        std::uint64_t bits = 0;
        std::memcpy(&bits, &value, sizeof bits);
        hash = (hash ^ bits ^ hash >> 29) * 0x9E3779B97F4A7C15U + (bits >> 32);
    }
    const auto mark = static_cast<Index>(hash >> 16);
    return std::exchange(met_[(hash >> 48) % met_.size()], mark) != mark;
}

void SpaceWalk::accept(const Population& batch, double mobility, Random& random) {
    std::size_t next = batch.size();
    double least = 0.0;
    double taken = 0.0;
    for (std::size_t row = 0; row < batch.size(); ++row) {
        const double rise = rise_to(batch, row);
        learn(steps_[row], smooth_rise(batch, row, rise));
        // Metropolis's rule: a rise is acceptable if it is under an exponential random number.
        const double excess = rise + temperature_ * std::log1p(-random.uniform());
        const bool is_new = excess <= 0.0 && first_meeting(batch.variables.row(row));
        temperature_ *= 1.0 + cooling_step * (mobility - (is_new ? 1.0 : 0.0));
        temperature_ = std::clamp(temperature_, least_temperature * change_.size, change_.size);
        const bool is_best = batch.costs(row, 0) < best_.costs(0, 0);
        // A kind of move must not earn by undoing its own harm.
        const double gain =
            !is_new ? 0.0 : std::clamp(-rise - climbed_, 0.0, outlier_ratio * change_.size);
        gain_.note(gain);
        if (adapts_) moves_->reward(steps_[row].arm, gain > 0.0 ? gain / gain_.size : 0.0);
        // A damaged checkpoint may hold a batch that is not the one that was proposed.
        if ((is_best || excess <= least) && !task_->space->holds(batch.variables.row(row)))
            continue;
        if (is_best) best_.replace(0, batch, row);
        if (!(excess <= least)) continue;
        least = excess;
        taken = rise;
        next = row;
    }
    climbed_ = std::clamp(climb_kept * climbed_ + taken, 0.0, exact_cost_limit);
    if (next < batch.size()) {
        moves_->take(steps_[next]);
        go_to(batch, next);
    }
    if (!task_->constrained) return;
    price_ *= current_.outputs(0, 1) > 0.0 ? price_factor : 1 / price_factor;
    price_ = std::clamp(price_, least_price, greatest_price);
}

void SpaceWalk::serialize(StateArchive& archive) {
    current_.serialize(archive, 0, 1);
    best_.serialize(archive, current_.size(), current_.size());
    archive.require(task_->space->holds_all(current_.variables) &&
                    task_->space->holds_all(best_.variables));
    moves_->serialize(archive, steps_);
    for (double* const size : {&change_.size, &gain_.size, &value_change_.size,
                               &violation_change_.size, &unit_, &temperature_, &climbed_}) {
        archive.real(*size, 0.0, infinite_cost);
    }
    archive.indices(met_, remembered_points, std::size_t{std::numeric_limits<Index>::max()} + 1);
    archive.require(met_.size() == remembered_points);
    archive.real(infeasible_, 0.0, 1.0);
    archive.real(price_, least_price, greatest_price);
    if (archive.loading() && current_.size() != 0) moves_->stand_at(current_.variables.row(0));
}

}  // namespace evodiv::automatic
