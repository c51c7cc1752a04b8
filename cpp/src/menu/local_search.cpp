#include "evodiv/menu/local_search.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <string>

namespace evodiv::menu {
namespace {

constexpr std::size_t largest_neighbourhood = 16'000'000;
constexpr int day_repair_rounds = 200;
constexpr std::size_t extreme_days = 6;
constexpr std::int64_t work_per_change = 8;

}  // namespace

IteratedLocalSearch::IteratedLocalSearch(const Model& model, const Plan& plan)
    : model_(&model), state_(model, plan), scratch_(model) {
    for (int slot = 0; slot < model.slots(); ++slot) {
        for (const int dish : model.choices(slot)) {
            placements_.emplace_back(slot, dish);
        }
    }
    const std::size_t moves = placements_.size() * model.days();
    if (moves > largest_neighbourhood) {
        throw std::invalid_argument(
            "the local search handles up to 16 million moves, and this "
            "problem has " +
            std::to_string(moves));
    }
    replacements_.resize(moves);
    std::iota(replacements_.begin(), replacements_.end(), 0U);
    if (model.specification().objective == Objective::repetition) {
        for (int first = 0; first < model.days(); ++first) {
            for (int second = 0; second < first; ++second) {
                exchanges_.push_back((first * model.days()) + second);
            }
        }
    }
    start(plan);
}

void IteratedLocalSearch::start(const Plan& plan) {
    state_.load(plan);
    best_ = {plan, state_.score()};
    iterations_ = 0;
    begin(Phase::replace);
}

void IteratedLocalSearch::begin(Phase phase) {
    phase_ = phase;
    scanned_ = 0;
    improved_ = false;
    current_ = state_.score_beyond_days();
}

std::int64_t IteratedLocalSearch::advance(std::int64_t work, Random& random) {
    std::int64_t done = 0;
    const int iteration = iterations_;
    while (done < work && iterations_ == iteration) {
        done += phase_ == Phase::redraw ? redraw(random) : scan(random);
    }
    if (iterations_ == iteration) {
        record();
    }
    return done;
}

std::int64_t IteratedLocalSearch::scan(Random& random) {
    std::vector<std::uint32_t>& moves = phase_ == Phase::replace ? replacements_ : exchanges_;
    if (scanned_ < moves.size()) {
        // One step of a Fisher-Yates shuffle, so that a pause costs nothing.
        std::swap(moves[scanned_], moves[scanned_ + random.below(moves.size() - scanned_)]);
        const std::uint32_t move = moves[scanned_++];
        return phase_ == Phase::replace ? try_replacement(move) : try_exchange(move);
    }
    if (improved_) {
        begin(phase_);
    } else if (phase_ == Phase::replace && !exchanges_.empty()) {
        begin(Phase::exchange);
    } else {
        record();
        ++iterations_;
        state_.load(best_.plan);
        choose_days(random);
        begin(Phase::redraw);
        return work_per_change * static_cast<std::int64_t>(best_.plan.size());
    }
    return 1;
}

std::int64_t IteratedLocalSearch::try_replacement(std::uint32_t move) {
    const int day = static_cast<int>(move / placements_.size());
    const auto [slot, dish] = placements_[move % placements_.size()];
    const Day& current = state_.day(day);
    const double before = current.violation();
    const double after = current.violation_if(slot, dish, before);
    if (after > before || model_->pins(day)[slot] != no_dish || current.serves(dish)) {
        return 1;
    }
    state_.set(day, slot, dish);
    keep_if_better(clearly_below(after, before));
    return work_per_change;
}

std::int64_t IteratedLocalSearch::try_exchange(std::uint32_t move) {
    const int first = static_cast<int>(move) / model_->days();
    const int second = static_cast<int>(move) % model_->days();
    if (!model_->fits(first, state_.day(second).dishes()) ||
        !model_->fits(second, state_.day(first).dishes())) {
        return 1;
    }
    state_.exchange_days(first, second);
    keep_if_better(false);
    return 2 * work_per_change * model_->slots();
}

void IteratedLocalSearch::keep_if_better(bool already_better) {
    Score score = state_.score_beyond_days();
    if (state_.counters().empty() && !clearly_below(score.objective, current_.objective)) {
        // The running cost drifts, which must not pass for a gain.
        score.objective = std::max(score.objective, current_.objective);
    }
    if (already_better || better(score, current_)) {
        state_.commit();
        current_ = score;
        improved_ = true;
    } else {
        state_.undo();
    }
}

void IteratedLocalSearch::record() {
    state_.refresh();
    const Score score = state_.score();
    if (better(score, best_.score)) {
        best_.plan = state_.plan();
        best_.score = score;
    }
}

void IteratedLocalSearch::choose_days(Random& random) {
    to_redraw_.clear();
    for (int day = 0; day < model_->days(); ++day) {
        if (state_.day(day).violation() > 0.0) {
            to_redraw_.push_back(day);
        }
    }
    if (to_redraw_.empty()) {
        to_redraw_.push_back(best_.score.overall > 0.0
                                 ? day_behind_worst_miss(random)
                                 : static_cast<int>(random.below(model_->days())));
    }
}

int IteratedLocalSearch::day_behind_worst_miss(Random& random) const {
    double worst = 0.0;
    double direction = 1.0;
    std::size_t missed = 0;
    for (int configuration = 0; configuration < model_->configurations(); ++configuration) {
        for (std::size_t limit = 0; limit < model_->overall().size(); ++limit) {
            const Range& range = model_->overall()[limit];
            const double total = state_.total(configuration, limit);
            if (range.miss(total) > worst) {
                worst = range.miss(total);
                direction = total > range.high() ? -1.0 : 1.0;
                missed = limit;
            }
        }
    }
    std::vector<std::pair<double, int>> days;
    for (int day = 0; day < model_->days(); ++day) {
        double intake = 0.0;
        for (const int dish : state_.day(day).dishes()) {
            intake += model_->overall_amounts(dish)[missed];
        }
        days.emplace_back(direction * intake, day);
    }
    std::sort(days.begin(), days.end());
    return days[random.below(std::min(extreme_days, days.size()))].second;
}

std::int64_t IteratedLocalSearch::redraw(Random& random) {
    if (to_redraw_.empty()) {
        begin(Phase::replace);
        return 1;
    }
    const int day = to_redraw_.back();
    to_redraw_.pop_back();
    const Span<const int> pins = model_->pins(day);
    std::int64_t work = work_per_change * model_->slots();
    const bool cost = model_->specification().objective == Objective::cost;
    if (cost && state_.day(day).violation() > 0.0) {
        const int slot = static_cast<int>(random.below(model_->slots()));
        const int dish = draw_dish(*model_, state_.day(day).dishes(), slot, random);
        if (pins[slot] == no_dish && !state_.day(day).serves(dish)) {
            state_.set(day, slot, dish);
        }
    } else {
        scratch_.randomize(pins, random);
        work += cost ? 0 : scratch_.repair(pins, day_repair_rounds, random);
        state_.set_day(day, scratch_.dishes());
    }
    state_.commit();
    return work;
}

}  // namespace evodiv::menu
