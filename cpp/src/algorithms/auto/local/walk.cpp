#include "walk.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "evodiv/core/ordering.hpp"
#include "evodiv/spaces/fingerprint.hpp"

namespace evodiv::automatic {
namespace {

/// Typical sizes follow about the latest fifty changes. Rare events take many more to measure.
constexpr double typical_rate = 0.02;
constexpr double acceptance_rate = 0.005;
constexpr double yield_rate = 0.002;
constexpr double outlier_ratio = RunningMagnitude::outlier_ratio;
/// A change under this share of a typical one is a tie, whatever the rounding has made of it.
constexpr double tie_share = 1e-10;
/// A rise of so many temperatures has no chance worth a random number.
constexpr double hopeless_rise = 20;
/// What the models learn of a move to a point without a value, in typical changes.
constexpr double rise_of_failure = 3;
/// Each acceptable move cools the walk by this share, and the others warm it so that the two
/// balance at the wanted rate. Beyond the length, finer steps keep the temperature steady.
constexpr double cooling_step = 0.1;
constexpr double coarsely_cooled_length = 2000;
/// In typical changes.
constexpr double least_temperature = 0.002;
/// Where changes differ widely in size, the small ones meet any mobility while the large ones are
/// frozen. So a walk at full heat warms up to this share of a blind move's change. Cliffs can make
/// that far too much, so it stops where this share of the blind moves climb.
constexpr double hot_temperature = 0.12;
constexpr double hot_climbs = 0.12;
/// The most promising moves are the same few light ones again and again. So while a hot walk has
/// time to try all moves so often, it takes any that may rise by less than so many temperatures.
constexpr double tolerant_sweeps = 20;
constexpr double tolerated_rise = 1.5;
/// So many moves are all but random, in case the models are blind to the good ones.
constexpr double least_blind_share = 0.2;
constexpr double most_blind_share = 0.9;
/// A walk that goes round in a circle of up to about so many points notices it.
constexpr std::size_t remembered_points = 4096;
/// The share of a climb that the next step must still make good before it counts as a gain.
constexpr double climb_kept = 0.95;
/// The models count in single precision, and square their errors.
constexpr double greatest_rise_in_units = 1e15;

}  // namespace

SpaceWalk::SpaceWalk(const Task& task, SpaceMoves& moves, bool adapts)
    : task_(&task),
      moves_(&moves),
      adapts_(adapts),
      current_(task.empty_population()),
      best_(current_),
      met_(remembered_points),
      penalty_(task) {}

void SpaceWalk::go_to(const Population& source, std::size_t row) {
    current_.resize(1);
    current_.replace(0, source, row);
    stand();
}

void SpaceWalk::stand() {
    moves_->stand_at(current_.variables.row(0));
    penalty_.stand_at(current_);
}

void SpaceWalk::begin(const Population& source, std::size_t row) {
    moves_->restart();
    penalty_.begin_walk();
    climbed_ = 0.0;
    go_to(source, row);
    best_.assign(current_);
}

void SpaceWalk::consider(const Population& source, std::size_t row) {
    if (source.costs(row, 0) >= best_.costs(0, 0)) return;
    go_to(source, row);
    best_.assign(current_);
}

/// On plateaus the models favour moves that change nothing, and blind ones get further.
double SpaceWalk::blind_share() const noexcept {
    constexpr double assumed_yield = 1e-4;
    const double ratio = (yields_[0] + assumed_yield) / (yields_[1] + assumed_yield);
    return std::clamp(1 / (1 + ratio * ratio), least_blind_share, most_blind_share);
}

void SpaceWalk::propose(Population& batch, std::size_t effort, bool recorded, Random& random) {
    if (recorded) {
        steps_.clear();
        blind_.clear();
    }
    moves_->weigh();
    moves_->tolerate(tolerant_ && unit_ > 0.0 ? tolerated_rise * temperature_ / unit_ : -infinity);
    const double share = blind_share();
    const Span<const double> point = current_.variables.row(0);
    for (std::size_t row = 0; row < batch.size(); ++row) {
        const bool is_blind = random.chance(share);
        const SpaceMoves::Step step = moves_->draw(is_blind ? 2 : effort, random);
        std::copy(point.begin(), point.end(), batch.variables.row(row).begin());
        moves_->apply(step, batch.variables.row(row));
        if (!recorded) continue;
        steps_.push_back(step);
        blind_.push_back(is_blind ? 1 : 0);
    }
}

double SpaceWalk::rise_to(const Population& batch, std::size_t row) {
    const double from = current_.costs(0, 0);
    const double to = batch.costs(row, 0);
    if (!task_->constrained && is_ordinary(from) && is_ordinary(to)) return to - from;
    return penalty_.rise(current_, batch, row);
}

void SpaceWalk::learn(const SpaceMoves::Step& step, double rise) {
    if (std::isinf(rise)) {
        rise = std::copysign(rise_of_failure * change_.size, rise);
    } else {
        change_.note(rise, typical_rate);
    }
    if (unit_ == 0.0) unit_ = change_.size;
    if (unit_ == 0.0) return;
    rise = std::clamp(rise, -outlier_ratio * change_.size, outlier_ratio * change_.size);
    moves_->learn(step, std::clamp(rise / unit_, -greatest_rise_in_units, greatest_rise_in_units));
}

bool SpaceWalk::first_meeting(Span<const double> point) noexcept {
    const std::uint64_t hash = Fingerprint(point).low;
    const auto mark = static_cast<Index>(hash >> 16);
    return std::exchange(met_[(hash >> 48) % met_.size()], mark) != mark;
}

void SpaceWalk::accept(const Population& batch, const Schedule& schedule, Random& random) {
    const double cooling =
        cooling_step * std::sqrt(std::min(coarsely_cooled_length / schedule.length, 1.0));
    const double share = blind_share();
    tolerant_ = schedule.heat > 0.0 &&
                schedule.length * (1 - schedule.progress) > tolerant_sweeps * moves_->size();
    std::size_t next = batch.size();
    double least = infinity;
    double taken = 0.0;
    for (std::size_t row = 0; row < batch.size(); ++row) {
        const double rise = rise_to(batch, row);
        learn(steps_[row],
              task_->constrained ? rise + penalty_.slack_term(current_, batch, row) : rise);
        // Metropolis's rule: a rise is acceptable if it is under an exponential random number.
        // Ties would meet any mobility at no temperature, so they are left out of its count.
        const bool is_tie = std::abs(rise) <= tie_share * change_.size;
        const double excess = is_tie || rise > hopeless_rise * temperature_
                                  ? std::abs(rise)
                                  : rise + temperature_ * std::log(1 - random.uniform());
        const bool is_acceptable = is_tie || excess <= 0.0;
        const bool is_new = is_acceptable && !is_tie && first_meeting(batch.variables.row(row));
        const double found = is_new ? 1.0 : 0.0;
        acceptance_ += acceptance_rate * ((is_tie ? 1.0 : found) - acceptance_);
        yields_[blind_[row]] += yield_rate * (found - yields_[blind_[row]]);
        const bool is_blind = blind_[row] != 0 && std::isfinite(rise);
        const double size = std::min(std::abs(rise), outlier_ratio * change_.size);
        if (is_blind) blind_change_ += acceptance_rate * (size - blind_change_);
        const double climbs = is_blind && rise > 0.0 ? found / share : 0.0;
        const bool is_cold = temperature_ < schedule.heat * hot_temperature * blind_change_;
        temperature_ *=
            1.0 + cooling * (is_cold ? schedule.heat * hot_climbs + schedule.mobility - climbs
                                     : schedule.mobility - found);
        temperature_ = std::clamp(temperature_, least_temperature * change_.size, change_.size);
        // A kind of move must not earn by undoing its own harm.
        const double gain =
            !is_new ? 0.0 : std::clamp(-rise - climbed_, 0.0, outlier_ratio * change_.size);
        gain_.note(gain, typical_rate);
        if (adapts_) moves_->reward(steps_[row].arm, gain > 0.0 ? gain / gain_.size : 0.0);
        if (batch.costs(row, 0) < best_.costs(0, 0)) best_.replace(0, batch, row);
        if (!is_acceptable || excess > least) continue;
        least = excess;
        taken = rise;
        next = row;
    }
    climbed_ = std::clamp(climb_kept * climbed_ + taken, 0.0, exact_cost_limit);
    if (next < batch.size()) {
        moves_->take(steps_[next]);
        go_to(batch, next);
    }
    if (task_->constrained)
        penalty_.adapt(static_cast<double>(batch.size()) / schedule.length, schedule.progress);
}

void SpaceWalk::serialize(StateArchive& archive) {
    current_.serialize(archive, 0, 1);
    best_.serialize(archive, current_.size(), current_.size());
    archive.require(task_->space->holds_all(current_.variables) &&
                    task_->space->holds_all(best_.variables));
    moves_->serialize(archive, steps_);
    archive.indices(blind_, steps_.size(), 2);
    archive.indices(met_, remembered_points, std::size_t{std::numeric_limits<Index>::max()} + 1);
    archive.require(blind_.size() == steps_.size() && met_.size() == remembered_points);
    penalty_.serialize(archive);
    change_.serialize(archive);
    gain_.serialize(archive);
    for (double* const size : {&unit_, &temperature_, &climbed_, &blind_change_})
        archive.real(*size, 0.0, infinite_cost);
    archive.real(acceptance_, 0.0, 1.0);
    archive.flag(tolerant_);
    archive.reals({yields_.data(), yields_.size()}, 0.0, 1.0);
    if (archive.loading() && current_.size() != 0) stand();
}

}  // namespace evodiv::automatic
