#include "evodiv/menu/annealing.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace evodiv::menu {
namespace {

constexpr std::size_t most_sampled_days = 4096;
constexpr int annealing_repair_rounds = 20;
constexpr int mending_attempts = 120;
// A move that aims at a broken rule costs as much as a hundred others, so this share of the moves
// takes most of the time. It judges so many dishes, and then mends its day with more patience.
constexpr double easing_share = 0.1;
constexpr std::size_t most_easing_dishes = 200;
constexpr int easing_attempts = 600;
constexpr int longest_stretch = 6;
constexpr std::int64_t work_per_dish = 10;
constexpr std::int64_t work_between_adaptations = 5000;
// Single changes get this many steps to mend a reference plan before whole days are replaced.
constexpr std::int64_t steps_of_small_changes = 4;

}  // namespace

Annealing::Annealing(const Model& model, std::vector<int> known_days, const Plan& start,
                     std::uint64_t seed, Moves moves)
    : model_(&model),
      random_(seed),
      moves_(moves),
      known_days_(std::move(known_days)),
      listed_(!known_days_.empty()),
      counts_changes_(model.specification().objective == Objective::changes),
      state_(model, start.empty() ? random_plan(model, random_) : start),
      best_{state_.plan(), state_.score()},
      scratch_(model),
      next_to_repair_(moves == Moves::all && !counts_changes_ ? 0 : model.days()),
      cooling_steps_(8 + model.days()),
      daily_(best_.score.daily) {
    model.check_days(known_days_);
    set_temperature_range();
    miss_weight_ = 100.0 * hottest_ * model.days();
    rule_weight_ = 10.0 * hottest_;
}

void Annealing::set_temperature_range() {
    double largest = 0.0;
    double smallest = std::numeric_limits<double>::infinity();
    for (const GapCounter& counter : state_.counters()) {
        largest = std::max(largest, counter.track().unit());
        smallest = std::min(smallest, counter.track().unit());
    }
    if (counts_changes_) {
        largest = 1.0;
        smallest = 0.3;
    } else if (state_.counters().empty()) {
        for (int slot = 0; slot < model_->slots(); ++slot) {
            const std::vector<int>& dishes = model_->choices(slot);
            for (std::size_t index = 1; index < dishes.size(); ++index) {
                largest +=
                    std::abs(model_->price(dishes[index]) - model_->price(dishes[index - 1])) /
                    static_cast<double>(dishes.size() * model_->slots());
            }
        }
        largest = std::max(largest, 1e-12);
        smallest = 0.03 * largest;
    }
    hottest_ = 0.3 * largest;
    coldest_ = 0.1 * smallest;
}

void Annealing::step(double progress) {
    work_ = 0;
    while (next_to_repair_ < model_->days() && work_ < work_per_step) {
        repair_next_day();
    }
    if (work_ < work_per_step) {
        if (moves_ == Moves::all &&
            (!counts_changes_ || steps_in_cooling_ >= steps_of_small_changes)) {
            explore();
        }
        cool(progress);
        daily_ = state_.score().daily;
    }
    while (work_ < work_per_step) {
        adapt_penalties();
        for (const std::int64_t end = work_ + work_between_adaptations; work_ < end;) {
            try_move();
        }
    }
    state_.refresh();
    daily_ = state_.score().daily;
    record();
}

void Annealing::repair_next_day() {
    const int day = next_to_repair_++;
    const Span<const int> pins = model_->pins(day);
    work_ += work_per_dish * model_->slots();
    if (state_.day(day).violation() == 0.0) {
        return;
    }
    // Where admissible days are hard to find, a copy gives a usable plan far sooner.
    const bool copy = listed_ || repair_work_ > 20 * work_per_step;
    for (std::size_t attempt = 0; copy && attempt < 8 * known_count(); ++attempt, ++work_) {
        if (const Span<const int> known = draw_known_day(); model_->fits(day, known)) {
            state_.set_day(day, known);
            state_.commit();
            return;
        }
    }
    const int rounds = repair_work_ > 200 * work_per_step ? 1 : annealing_repair_rounds;
    repair_work_ += sample_day(day, pins, rounds);
}

// Looks for a new admissible day, and serves it on `day` if it misses the limits by less.
std::int64_t Annealing::sample_day(int day, Span<const int> pins, int rounds) {
    scratch_.randomize(pins, random_);
    const std::int64_t work = scratch_.repair(pins, rounds, random_);
    work_ += work;
    if (!listed_ && scratch_.violation() == 0.0 && known_count() < most_sampled_days) {
        known_days_.insert(known_days_.end(), scratch_.dishes().begin(), scratch_.dishes().end());
    }
    if (scratch_.violation() < state_.day(day).violation()) {
        state_.set_day(day, scratch_.dishes());
        state_.commit();
    }
    return work;
}

// Tight limits split the admissible days into islands that small moves do not join, so a share
// of the time goes into finding days from scratch.
void Annealing::explore() {
    const bool stuck = daily_ > 0.0;
    if (!stuck && (listed_ || known_count() >= most_sampled_days)) {
        return;
    }
    for (exploration_credit_ += work_per_step / (stuck ? 2 : 10); exploration_credit_ > 0;) {
        int day = static_cast<int>(random_.below(model_->days()));
        for (int left = model_->days(); stuck && left > 0 && state_.day(day).violation() == 0.0;
             --left) {
            day = (day + 1) % model_->days();
        }
        exploration_credit_ -= work_per_dish * model_->slots() +
                               sample_day(day, model_->pins(day), 2 * annealing_repair_rounds);
    }
}

void Annealing::cool(double progress) {
    const double left = 1.0 - cooling_began_;
    double share = static_cast<double>(steps_in_cooling_) / static_cast<double>(cooling_steps_);
    if (left > 0.0 && (progress - cooling_began_) / left > share) {
        share = std::min((progress - cooling_began_) / left, 1.0);
    }
    if (steps_in_cooling_++ == cooling_steps_) {
        // A cooling that the next one could not follow in full is stretched to the end.
        const bool last = 4.0 * (progress - cooling_began_) > 1.0 - progress;
        cooling_steps_ *= last ? 16 : 2;
        steps_in_cooling_ = 0;
        cooling_began_ = progress;
        share = 0.0;
        state_.load(best_.plan);
    }
    temperature_ = hottest_ * std::pow(coldest_ / hottest_, share);
}

void Annealing::adapt_penalties() {
    const auto adapt = [&](double& weight, bool broken) {
        weight = std::clamp(weight * (broken ? 1.1 : 0.95), temperature_, 1e12 * hottest_);
    };
    adapt(miss_weight_, state_.overall_miss() > 0.0);
    adapt(rule_weight_, state_.broken_rules() > 0);
    energy_ = energy();
    if (moves_ == Moves::all) state_.rules().list_troubled_days(troubled_days_);
}

double Annealing::energy() const noexcept {
    return state_.objective() + (miss_weight_ * state_.overall_miss()) +
           (rule_weight_ * state_.broken_rules());
}

void Annealing::try_move() {
    threshold_ = energy_ - (temperature_ * std::log(1.0 - random_.uniform()));
    forced_ = false;
    const double kind = random_.uniform();
    const double whole_days = listed_ ? 0.3 : 0.02;
    const bool ordered = !state_.counters().empty() || model_->specification().min_gap > 1 ||
                         !model_->periods().empty();
    bool moved = false;
    if (!troubled_days_.empty() && random_.chance(easing_share)) {
        moved = ease_rule();
    } else if (moves_ == Moves::reorder || (ordered && kind > 1.0 - (0.5 * whole_days))) {
        moved = rearrange_days();
    } else if (kind < whole_days) {
        moved = counts_changes_ && random_.coin() ? restore_day() : replace_day();
    } else if (kind < (ordered ? 0.7 : 0.9)) {
        moved = replace_dish();
    } else {
        moved = exchange_dishes();
    }
    work_ += 2 + (work_per_dish * static_cast<std::int64_t>(state_.changes()));
    const double after = moved ? energy() : 0.0;
    if (!moved || (after > threshold_ && !forced_)) {
        state_.undo();
        return;
    }
    state_.commit();
    energy_ = after;
    if (forced_) {
        daily_ = state_.score().daily;
        work_ += model_->days() / 16;
    }
    record();
}

void Annealing::record() {
    Score score = state_.score_beyond_days();
    score.daily = daily_;
    if (better(score, best_.score)) {
        best_.plan = state_.plan();
        best_.score = score;
    }
}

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

std::size_t Annealing::known_count() const noexcept { return known_days_.size() / model_->slots(); }

Span<const int> Annealing::draw_known_day() noexcept {
    return model_->day_of(known_days_, static_cast<int>(random_.below(known_count())));
}

}  // namespace evodiv::menu
