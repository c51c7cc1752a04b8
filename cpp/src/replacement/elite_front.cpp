#include "evodiv/replacement/elite_front.hpp"

#include <algorithm>
#include <numeric>

namespace evodiv {
namespace {

constexpr std::size_t most_objectives_measured_exactly = 5;
/// A held nadir point is moved out by this share of the front's extent, since the extremes of the
/// front may not have been found yet.
constexpr double held_nadir_room = 0.2;

}  // namespace

EliteFront::EliteFront(const Task& task, std::size_t capacity)
    : capacity_(capacity),
      members_(task.empty_population()),
      spare_(members_),
      scaler_(task.n_obj, true),
      reference_(task.n_obj, 1.1) {
    if (task.n_obj > most_objectives_measured_exactly) sampler_.emplace(task.n_obj, task.seed);
}

void EliteFront::offer(const Population& batch, Measure measure) {
    add_nondominated(batch);
    if (members_.size() > capacity_) shed(measure);
}

void EliteFront::hold_nadir(bool holds) {
    if (!holds) nadir_.clear();
    if (!holds || !nadir_.empty() || members_.size() < capacity_) return;
    nadir_.assign(reference_.size(), -exact_cost_limit);
    for (std::size_t member = 0; member < members_.size(); ++member) {
        for (std::size_t objective = 0; objective < nadir_.size(); ++objective) {
            const double cost = members_.costs(member, objective);
            if (is_ordinary(cost)) nadir_[objective] = std::max(nadir_[objective], cost);
        }
    }
}

void EliteFront::serialize(StateArchive& archive) {
    members_.serialize(archive, 0, capacity_);
    if (archive.format() == 1) return;
    archive.list(nadir_, reference_.size());
    archive.require((nadir_.empty() || nadir_.size() == reference_.size()) &&
                    std::all_of(nadir_.begin(), nadir_.end(), is_ordinary));
}

void EliteFront::add_nondominated(const Population& batch) {
    columns_.reset(reference_.size(), members_.size() + batch.size());
    for (std::size_t member = 0; member < members_.size(); ++member) {
        columns_.append(members_.costs.row(member).data());
    }
    const std::size_t before = members_.size();
    for (std::size_t row = 0; row < batch.size(); ++row) {
        const double* const costs = batch.costs.row(row).data();
        if (costs[0] >= invalid_cost || !columns_.at_most(costs).empty()) continue;
        columns_.append(costs);
        members_.append(batch, row);
    }
    if (members_.size() == before) return;
    // No two are equal, so a member that finds another at or under itself is dominated.
    std::size_t kept = 0;
    for (std::size_t member = 0; member < members_.size(); ++member) {
        if (columns_.at_most(members_.costs.row(member).data()).size() > 1) continue;
        if (kept != member) members_.replace(kept, members_, member);
        ++kept;
    }
    members_.resize(kept);
}

void EliteFront::withdraw(Index member) noexcept {
    const Index place = places_[member];
    columns_.remove(place);
    owners_[place] = owners_[columns_.size()];
    places_[owners_[place]] = place;
}

void EliteFront::restore(Index member) noexcept {
    places_[member] = static_cast<Index>(columns_.size());
    owners_[columns_.size()] = member;
    columns_.append(scaled_.row(member).data());
}

double EliteFront::loss_without(Index member, Measure measure) {
    const Span<const double> point = scaled_.row(member);
    if (measure == Measure::improvement) {
        return columns_.measure(point.data(), kernels::Gap::squared_excess);
    }
    return sampler_ ? sampler_->gain(point, columns_, reference_)
                    : calculator_.gain(point, columns_, reference_);
}

void EliteFront::scale_members() {
    scaler_.fit(members_.costs, owners_);
    for (std::size_t objective = 0; objective < nadir_.size(); ++objective) {
        double ideal = nadir_[objective];
        for (const Index member : owners_) {
            const double cost = members_.costs(member, objective);
            if (is_ordinary(cost)) ideal = std::min(ideal, cost);
        }
        const double extent = nadir_[objective] - ideal;
        if (extent > 0.0)
            scaler_.fit(objective, ideal, nadir_[objective] + held_nadir_room * extent);
    }
    scaler_.apply(members_.costs, scaled_);
    // Clamping places infinite values just outside the others. It places values far beyond a held
    // nadir point just inside the reference point, where they contribute almost nothing.
    const double farthest = nadir_.empty() ? 1.05 : 1.0999;
    for (double& value : scaled_.values()) value = std::clamp(value, -0.05, farthest);
}

void EliteFront::shed(Measure measure) {
    const auto size = static_cast<Index>(members_.size());
    owners_.resize(size);
    std::iota(owners_.begin(), owners_.end(), Index{0});
    places_ = owners_;
    scale_members();
    columns_.assign(scaled_);

    losses_.clear();
    for (Index member = 0; member < size; ++member) losses_.push_back({0.0, member, 0});
    if (measure == Measure::hypervolume && !sampler_) {
        const Span<const double> shares = contributions_.compute(scaled_, reference_);
        for (Index member = 0; member < size; ++member) {
            losses_[member] = {shares[member], member, size};
        }
    }

    // A contribution only grows as other members are dropped. So an old value is a lower bound, and
    // few values need to be recomputed.
    const auto goes_later = [](const Loss& one, const Loss& other) {
        return one.value > other.value || (one.value == other.value && one.member > other.member);
    };
    // With estimates, a contribution within this factor of the least is good enough. They are no
    // more exact than that, and finding the very least is slow.
    const double slack = sampler_ && measure == Measure::hypervolume ? 1.25 : 1.0;
    std::make_heap(losses_.begin(), losses_.end(), goes_later);
    while (losses_.size() > capacity_) {
        std::pop_heap(losses_.begin(), losses_.end(), goes_later);
        Loss& least = losses_.back();
        withdraw(least.member);
        if (least.size != losses_.size()) {
            least = {loss_without(least.member, measure), least.member,
                     static_cast<Index>(losses_.size())};
        }
        if (least.value > slack * losses_.front().value) {
            restore(least.member);
            std::push_heap(losses_.begin(), losses_.end(), goes_later);
        } else {
            losses_.pop_back();
        }
    }
    owners_.resize(capacity_);
    spare_.assign(members_, owners_);
    std::swap(members_, spare_);
}

}  // namespace evodiv
