#include "evodiv/menu/annealing.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace evodiv::menu {
namespace {

constexpr std::size_t most_sampled_days = 4096;
constexpr int annealing_repair_rounds = 20;
// A move that aims at a broken rule costs as much as a hundred others, so this share of the moves
// takes most of the time.
constexpr double easing_share = 0.1;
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

std::size_t Annealing::known_count() const noexcept { return known_days_.size() / model_->slots(); }

Span<const int> Annealing::draw_known_day() noexcept {
    return model_->day_of(known_days_, static_cast<int>(random_.below(known_count())));
}

}  // namespace evodiv::menu
