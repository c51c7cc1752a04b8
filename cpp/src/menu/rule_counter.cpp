#include "evodiv/menu/rule_counter.hpp"

#include <algorithm>
#include <cmath>

namespace evodiv::menu {
namespace {

// With Model::max_periods, this keeps the count of broken rules within an int.
constexpr double most_steps_missed = 2000.0;

int steps_missed(const Range& range, double sum) noexcept {
    const double miss = range.miss(sum);
    // The margin stops a rounding error in the running sum from adding a step.
    return miss > 0.0 ? static_cast<int>(std::clamp(std::ceil(miss - 1e-6), 1.0, most_steps_missed))
                      : 0;
}

}  // namespace

RuleCounter::RuleCounter(const Model& model)
    : model_(&model),
      sums_(model.periods().size()),
      sides_(model.specification().pairings.size() * model.days()) {
    clear();
}

void RuleCounter::clear() noexcept {
    std::fill(sums_.begin(), sums_.end(), 0.0);
    std::fill(sides_.begin(), sides_.end(), Sides{});
    broken_ = 0;
    for (const Range& range : model_->periods()) {
        broken_ += steps_missed(range, 0.0);
    }
}

void RuleCounter::count(int day, int slot, int dish, int sign) noexcept {
    const Specification& specification = model_->specification();
    for (const Model::Share& share : model_->shares(dish)) {
        const Quota& quota = specification.quotas[share.quota];
        if (quota.period_of_day[day] >= 0 && ((quota.slots >> slot) & 1U) != 0) {
            const std::size_t period = share.first_period + quota.period_of_day[day];
            const Range& range = model_->periods()[period];
            broken_ -= steps_missed(range, sums_[period]);
            sums_[period] += sign * share.weight;
            broken_ += steps_missed(range, sums_[period]);
        }
    }
    for (const Model::Role& role : model_->roles(dish)) {
        const bool apart = specification.pairings[role.pairing].apart;
        Sides& sides = sides_[(role.pairing * model_->days()) + day];
        broken_ -= sides.broken(apart);
        sides.first += role.first ? sign : 0;
        sides.second += role.second ? sign : 0;
        sides.both += role.first && role.second ? sign : 0;
        broken_ += sides.broken(apart);
    }
}

void RuleCounter::list_troubled_days(std::vector<int>& days) const {
    days.clear();
    if (broken_ == 0) {
        return;
    }
    std::size_t first_period = 0;
    for (const Quota& quota : model_->specification().quotas) {
        for (int day = 0; day < model_->days(); ++day) {
            const int own = quota.period_of_day[day];
            if (own >= 0 &&
                model_->periods()[first_period + own].miss(sums_[first_period + own]) > 0.0) {
                days.push_back(day);
            }
        }
        first_period += quota.periods.size();
    }
    const Sides* sides = sides_.data();
    for (const Pairing& pairing : model_->specification().pairings) {
        for (int day = 0; day < model_->days(); ++day, ++sides) {
            if (sides->broken(pairing.apart) > 0) {
                days.push_back(day);
            }
        }
    }
}

int RuleCounter::Sides::broken(bool apart) const noexcept {
    if (apart) {
        return std::min((first * second) - both, Model::max_slots);
    }
    return second == 0 ? first : 0;
}

}  // namespace evodiv::menu
