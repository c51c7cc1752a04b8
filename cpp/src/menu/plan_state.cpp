#include "evodiv/menu/plan_state.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace evodiv::menu {

bool better(const Score& first, const Score& second) noexcept {
    if (clearly_below(first.daily, second.daily) || clearly_below(second.daily, first.daily)) {
        return first.daily < second.daily;
    }
    if (first.broken_rules != second.broken_rules) {
        return first.broken_rules < second.broken_rules;
    }
    if (clearly_below(first.overall, second.overall) ||
        clearly_below(second.overall, first.overall)) {
        return first.overall < second.overall;
    }
    // The terms of the repetition span thirteen orders of magnitude.
    return first.objective < second.objective - (1e-14 * std::abs(second.objective));
}

PlanState::PlanState(const Model& model, const Plan& plan)
    : model_(&model),
      days_(model.days(), Day(model)),
      totals_(model.configurations() * model.overall().size()),
      rules_(model) {
    const Specification& specification = model.specification();
    if (specification.objective == Objective::repetition) {
        for (Track& track : tracks_of(model)) {
            counters_.emplace_back(std::move(track));
        }
    }
    levels_.resize(counters_.size());
    counts_servings_ = specification.min_gap > 1 ||
                       std::any_of(specification.dishes.begin(), specification.dishes.end(),
                                   [](const Dish& dish) { return dish.max_servings >= 0; });
    servings_.resize(counts_servings_ ? model.dishes() : 0);
    load(plan);
}

void PlanState::load(const Plan& plan) {
    model_->check(plan);
    plan_ = plan;
    journal_.clear();
    same_days_.clear();
    broken_rules_ = 0;
    for (Servings& servings : servings_) {
        servings.clear();
    }
    for (GapCounter& counter : counters_) {
        counter.clear();
    }
    const std::size_t meals = model_->specification().meals.size();
    for (int day = 0; day < model_->days(); ++day) {
        const Span<const int> dishes = model_->day_of(plan_, day);
        count_day(day, 1);
        for (int slot = 0; slot < model_->slots(); ++slot) {
            const int dish = dishes[slot];
            broken_rules_ += static_cast<int>(std::count(dishes.data(), &dishes[slot], dish));
            count_serving(day, dish, 1);
            for (std::size_t track = model_->meal_of(slot); track < counters_.size();
                 track += meals) {
                counters_[track].add(day, dish);
            }
        }
    }
    for (std::size_t track = 0; track < counters_.size(); ++track) {
        levels_[track] = counters_[track].track().level(counters_[track].smallest());
    }
    refresh();
}

void PlanState::refresh() {
    std::fill(totals_.begin(), totals_.end(), 0.0);
    cost_ = 0.0;
    rules_.clear();
    for (int day = 0; day < model_->days(); ++day) {
        days_[day].load(model_->day_of(plan_, day));
        for (int slot = 0; slot < model_->slots(); ++slot) {
            add_amounts(day, slot, days_[day][slot], 1);
        }
    }
}

void PlanState::set(int day, int slot, int dish) {
    if (dish != days_[day][slot]) {
        journal_.push_back({day, slot, days_[day][slot]});
        apply(day, slot, dish);
    }
}

void PlanState::set_day(int day, Span<const int> dishes) {
    for (int slot = 0; slot < model_->slots(); ++slot) {
        set(day, slot, dishes[slot]);
    }
}

void PlanState::exchange_days(int first, int second) {
    for (int slot = 0; slot < model_->slots(); ++slot) {
        const int dish = days_[first][slot];
        set(first, slot, days_[second][slot]);
        set(second, slot, dish);
    }
}

void PlanState::undo(std::size_t keep) {
    for (; journal_.size() > keep; journal_.pop_back()) {
        apply(journal_.back().day, journal_.back().slot, journal_.back().dish);
    }
}

void PlanState::apply(int day, int slot, int dish) {
    const int old_dish = days_[day][slot];
    broken_rules_ += 1;  // the slot itself is counted among the copies of its old dish
    for (const int other : days_[day].dishes()) {
        broken_rules_ += static_cast<int>(other == dish) - static_cast<int>(other == old_dish);
    }
    count_day(day, -1);
    plan_[model_->position(day, slot)] = dish;
    days_[day].set(slot, dish);
    count_day(day, 1);
    count_serving(day, old_dish, -1);
    count_serving(day, dish, 1);
    add_amounts(day, slot, old_dish, -1);
    add_amounts(day, slot, dish, 1);
    const std::size_t meals = model_->specification().meals.size();
    for (std::size_t track = model_->meal_of(slot); track < counters_.size(); track += meals) {
        counters_[track].replace(day, old_dish, dish);
        levels_[track] = counters_[track].track().level(counters_[track].smallest());
    }
}

void PlanState::add_amounts(int day, int slot, int dish, int sign) noexcept {
    cost_ += sign * model_->charge(day, slot, dish);
    rules_.count(day, slot, dish, sign);
    const std::size_t limits = model_->overall().size();
    const double* amounts = model_->overall_amounts(dish);
    for (int configuration = 0; configuration < model_->configurations(); ++configuration) {
        if (model_->eats(configuration, slot)) {
            double* totals = totals_.data() + (configuration * limits);
            for (std::size_t limit = 0; limit < limits; ++limit) {
                totals[limit] += sign * amounts[limit];
            }
        }
    }
}

void PlanState::count_serving(int day, int dish, int sign) {
    if (!counts_servings_) {
        return;
    }
    const Specification& specification = model_->specification();
    Servings& servings = servings_[dish];
    const auto [before, after] = sign > 0 ? servings.add(day) : servings.remove(day);
    const int allowed = specification.dishes[dish].max_servings;
    if (allowed >= 0 && servings.count() + (sign > 0 ? 0 : 1) > allowed) {
        broken_rules_ += sign;
    }
    const auto too_close = [&](int earlier, int later) {
        return static_cast<int>(earlier >= 0 && later > earlier &&
                                later - earlier < specification.min_gap);
    };
    broken_rules_ +=
        sign * (too_close(before, day) + too_close(day, after) - too_close(before, after));
}

void PlanState::count_day(int day, int sign) {
    const int allowed = model_->specification().max_same_day;
    if (allowed < 0) {
        return;
    }
    const auto entry = same_days_.try_emplace(model_->signature(model_->day_of(plan_, day))).first;
    broken_rules_ -= std::max(0, entry->second - allowed);
    entry->second += sign;
    broken_rules_ += std::max(0, entry->second - allowed);
    if (entry->second == 0) {
        same_days_.erase(entry);
    }
}

double PlanState::objective() const noexcept {
    return counters_.empty() ? cost_ : std::accumulate(levels_.begin(), levels_.end(), 0.0);
}

double PlanState::overall_miss() const noexcept {
    double sum = 0.0;
    for (int configuration = 0; configuration < model_->configurations(); ++configuration) {
        for (std::size_t limit = 0; limit < model_->overall().size(); ++limit) {
            sum += model_->overall()[limit].miss(total(configuration, limit));
        }
    }
    return sum;
}

Score PlanState::score_beyond_days() const noexcept {
    Score score{0.0, broken_rules(), 0.0, objective()};
    for (int configuration = 0; configuration < model_->configurations(); ++configuration) {
        for (std::size_t limit = 0; limit < model_->overall().size(); ++limit) {
            const double miss = model_->overall()[limit].miss(total(configuration, limit));
            score.overall += miss * miss;
        }
    }
    return score;
}

Score PlanState::score() const noexcept {
    Score score = score_beyond_days();
    for (const Day& day : days_) {
        score.daily += day.violation();
    }
    score.daily *= 1e6;
    return score;
}

Score evaluate(const Model& model, const Plan& plan) { return PlanState(model, plan).score(); }

}  // namespace evodiv::menu
