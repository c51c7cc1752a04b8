#include <algorithm>
#include <limits>

#include "evodiv/menu/annealing.hpp"

namespace evodiv::menu {
namespace {

constexpr int mending_attempts = 120;
// A move that aims at a broken rule judges up to this many dishes, and mends its day for longer.
constexpr std::size_t most_easing_dishes = 200;
constexpr int easing_attempts = 600;
constexpr int longest_stretch = 6;

}  // namespace

bool Annealing::replace_dish() {
    const int day = static_cast<int>(random_.below(model_->days()));
    const int slot = static_cast<int>(random_.below(model_->slots()));
    const int dish = draw_replacement(day, slot);
    const Day& current = state_.day(day);
    const double before = current.violation();
    if (model_->pins(day)[slot] != no_dish || current.serves(dish)) {
        return false;
    }
    const double after = current.violation_if(slot, dish, before);
    if (after > before && (listed_ || before > 0.0 || !random_.chance(0.2))) {
        return false;
    }
    state_.set(day, slot, dish);
    forced_ = clearly_below(after, before);
    return after <= before || mend(day, slot, mending_attempts);
}

bool Annealing::exchange_dishes() {
    const int first_day = static_cast<int>(random_.below(model_->days()));
    const int second_day = static_cast<int>(random_.below(model_->days()));
    const int first_slot = static_cast<int>(random_.below(model_->slots()));
    const int second_slot = static_cast<int>(first_slot + random_.below(3)) - 1;
    const bool same_meal = second_slot >= 0 && second_slot < model_->slots() &&
                           model_->meal_of(second_slot) == model_->meal_of(first_slot);
    const int other_slot = same_meal ? second_slot : first_slot;
    const Day& first = state_.day(first_day);
    const Day& second = state_.day(second_day);
    const int first_dish = first[first_slot];
    const int second_dish = second[other_slot];
    if (model_->pins(first_day)[first_slot] != no_dish ||
        model_->pins(second_day)[other_slot] != no_dish || first.violation() > 0.0 ||
        second.violation() > 0.0 || first_dish == second_dish ||
        (first_day != second_day && (first.serves(second_dish) || second.serves(first_dish)))) {
        return false;
    }
    if (first_day != second_day && first.violation_if(first_slot, second_dish, 0.0) > 0.0) {
        return false;
    }
    state_.set(first_day, first_slot, second_dish);
    state_.set(second_day, other_slot, first_dish);
    return second.violation() == 0.0 ||
           (!listed_ && random_.chance(0.2) && mend(second_day, other_slot, mending_attempts));
}

// Serves a dish that eases a rule which its day breaks, and mends the day's limits. Among
// thousands of dishes, blind moves seldom meet the few that a rule asks for.
bool Annealing::ease_rule() {
    const int day = troubled_days_[random_.below(troubled_days_.size())];
    const int slot = static_cast<int>(random_.below(model_->slots()));
    const double before = state_.day(day).violation();
    const int dish = model_->pins(day)[slot] == no_dish ? easing_dish(day, slot) : no_dish;
    if (dish == no_dish) {
        return false;
    }
    // The objective must not bar the way across menus that break equally many rules.
    threshold_ += 0.5 * rule_weight_;
    state_.set(day, slot, dish);
    if (before > 0.0) {
        forced_ = clearly_below(state_.day(day).violation(), before);
        return state_.day(day).violation() <= before;
    }
    return mend(day, slot, easing_attempts);
}

// Of the dishes that break the fewest quotas and pairings, returns the closest to the limits.
// One that breaks as many as now will do if it replaces a dish that is at fault.
int Annealing::easing_dish(int day, int slot) {
    RuleCounter& rules = state_.rules();
    const Day& current = state_.day(day);
    const int now = rules.broken();
    rules.count(day, slot, current[slot], -1);
    int most_broken = rules.broken() < now ? now : now - 1;
    double least_violation = std::numeric_limits<double>::infinity();
    int best = no_dish;
    const std::vector<int>& choices = model_->choices(slot);
    // Judging a random share of the dishes keeps the move from proposing one dish for ever.
    const std::size_t trials = 1 + random_.below(std::min(choices.size(), most_easing_dishes));
    for (std::size_t trial = 0; trial < trials; ++trial, ++work_) {
        const int dish = choices[random_.below(choices.size())];
        rules.count(day, slot, dish, 1);
        const int broken = rules.broken();
        rules.count(day, slot, dish, -1);
        if (broken <= most_broken && !current.serves(dish)) {
            const double violation = current.violation_if(slot, dish);
            if (broken < most_broken || violation < least_violation) {
                most_broken = broken;
                least_violation = violation;
                best = dish;
            }
        }
    }
    rules.count(day, slot, current[slot], 1);
    return best;
}

// Tries to make a day admissible again through its other slots, within the energy threshold.
bool Annealing::mend(int day, int kept_slot, int attempts) {
    if (energy() > threshold_) {
        return false;
    }
    const Day& current = state_.day(day);
    for (int attempt = 0; attempt < attempts && current.violation() > 0.0; ++attempt) {
        const int slot = static_cast<int>(random_.below(model_->slots()));
        const int dish = draw_replacement(day, slot);
        ++work_;
        if (slot == kept_slot || model_->pins(day)[slot] != no_dish ||
            current.violation_if(slot, dish, current.violation()) >= current.violation() ||
            current.serves(dish)) {
            continue;
        }
        const std::size_t changes = state_.changes();
        state_.set(day, slot, dish);
        if (energy() > threshold_) {
            state_.undo(changes);
            work_ += work_per_dish;
        }
    }
    return current.violation() == 0.0;
}

bool Annealing::replace_day() {
    const int day = static_cast<int>(random_.below(model_->days()));
    const double before = state_.day(day).violation();
    if (known_days_.empty() || (before > 0.0 && random_.coin())) {
        // With no admissible day at hand, the closest day found is worth spreading.
        scratch_ = state_.day(static_cast<int>(random_.below(model_->days())));
        if (!clearly_below(scratch_.violation(), before) || !model_->fits(day, scratch_.dishes())) {
            return false;
        }
        state_.set_day(day, scratch_.dishes());
    } else if (!listed_ && state_.counters().empty() && random_.chance(0.8)) {
        // Cost does not mind repeats, so a day that has become cheap is worth having twice.
        scratch_ = state_.day(static_cast<int>(random_.below(model_->days())));
        if (!model_->fits(day, scratch_.dishes())) return false;
        state_.set_day(day, scratch_.dishes());
    } else if (const Span<const int> known = draw_known_day(); model_->fits(day, known)) {
        state_.set_day(day, known);
    } else {
        return false;
    }
    forced_ = clearly_below(state_.day(day).violation(), before);
    return state_.day(day).violation() <= before;
}

// Returns a day to the reference plan as far as pins and exclusions allow, and mends it.
bool Annealing::restore_day() {
    const int day = static_cast<int>(random_.below(model_->days()));
    for (int slot = 0; slot < model_->slots(); ++slot) {
        if (const int dish = original(day, slot); dish != no_dish) state_.set(day, slot, dish);
    }
    return state_.changes() > 0 && mend(day, -1, mending_attempts);
}

// Exchanges two days, reverses a short stretch of days, or moves its first day to its end.
bool Annealing::rearrange_days() {
    const int first = static_cast<int>(random_.below(model_->days()));
    const auto exchange = [&](int left, int right) {
        state_.exchange_days(left, right);
        return model_->fits(left, state_.day(left).dishes()) &&
               model_->fits(right, state_.day(right).dishes());
    };
    if (random_.chance(0.7)) {
        return exchange(first, static_cast<int>(random_.below(model_->days())));
    }
    const int last =
        std::min(first + 2 + static_cast<int>(random_.below(longest_stretch)), model_->days() - 1);
    const bool reverse = random_.coin();
    for (int left = first, right = last; left < right; ++left, right -= reverse ? 1 : 0) {
        if (!exchange(left, reverse ? right : left + 1)) {
            return false;
        }
    }
    return true;
}

// The reference plan's dish in a free slot, or `no_dish` if it may not be served there.
int Annealing::original(int day, int slot) const noexcept {
    const int dish = model_->specification().reference[model_->position(day, slot)];
    const std::vector<int>& choices = model_->choices(slot);
    const bool allowed = model_->pins(day)[slot] == no_dish &&
                         (dish == state_.day(day)[slot] ||
                          std::find(choices.begin(), choices.end(), dish) != choices.end());
    return allowed ? dish : no_dish;
}

int Annealing::draw_replacement(int day, int slot) noexcept {
    if (counts_changes_ && random_.chance(0.25)) {
        if (const int dish = original(day, slot); dish != no_dish) return dish;
    }
    const std::vector<int>& choices = model_->choices(slot);
    return choices[random_.below(choices.size())];
}

}  // namespace evodiv::menu
