#include "evodiv/menu/day.hpp"

#include <algorithm>

namespace evodiv::menu {

Day::Day(const Model& model)
    : model_(&model),
      dishes_(model.slots()),
      intake_(model.configurations() * model.daily().size()) {}

void Day::load(Span<const int> dishes) {
    if (dishes.data() != dishes_.data()) {
        std::copy(dishes.begin(), dishes.end(), dishes_.begin());
    }
    const std::vector<Range>& limits = model_->daily();
    std::fill(intake_.begin(), intake_.end(), 0.0);
    violation_ = 0.0;
    for (int configuration = 0; configuration < model_->configurations(); ++configuration) {
        double* intake = intake_.data() + (configuration * limits.size());
        for (int slot = 0; slot < model_->slots(); ++slot) {
            if (model_->eats(configuration, slot)) {
                const double* amounts = model_->daily_amounts(dishes_[slot]);
                for (std::size_t limit = 0; limit < limits.size(); ++limit) {
                    intake[limit] += amounts[limit];
                }
            }
        }
        for (std::size_t limit = 0; limit < limits.size(); ++limit) {
            const double miss = limits[limit].miss(intake[limit]);
            violation_ += miss * miss;
        }
    }
}

void Day::set(int slot, int dish) {
    violation_ = violation_if(slot, dish);
    const std::size_t limits = model_->daily().size();
    const double* removed = model_->daily_amounts(dishes_[slot]);
    const double* added = model_->daily_amounts(dish);
    for (int configuration = 0; configuration < model_->configurations(); ++configuration) {
        if (model_->eats(configuration, slot)) {
            double* intake = intake_.data() + (configuration * limits);
            for (std::size_t limit = 0; limit < limits; ++limit) {
                intake[limit] += added[limit] - removed[limit];
            }
        }
    }
    dishes_[slot] = dish;
}

bool Day::serves(int dish) const noexcept {
    return std::find(dishes_.begin(), dishes_.end(), dish) != dishes_.end();
}

double Day::violation_if(int slot, int dish, double bound) const noexcept {
    const std::vector<Range>& limits = model_->daily();
    const double* removed = model_->daily_amounts(dishes_[slot]);
    double sum = 0.0;
    for (int configuration = 0; configuration < model_->configurations(); ++configuration) {
        const double* added =
            model_->eats(configuration, slot) ? model_->daily_amounts(dish) : removed;
        const double* intake = intake_.data() + (configuration * limits.size());
        for (std::size_t limit = 0; limit < limits.size(); ++limit) {
            const double miss = limits[limit].miss(intake[limit] + (added[limit] - removed[limit]));
            sum += miss * miss;
            if (sum > bound) {
                return sum;
            }
        }
    }
    return sum;
}

void Day::randomize(Span<const int> pins, Random& random) {
    draw_day(*model_, pins, dishes_, random);
    load(dishes_);
}

std::int64_t Day::climb(Span<const int> pins, Random& random) {
    std::int64_t work = 1;
    const int slots = model_->slots();
    int slot = static_cast<int>(random.below(slots));
    for (int unchanged = 0; unchanged < slots && violation_ > 0.0; slot = (slot + 1) % slots) {
        ++unchanged;
        if (pins[slot] != no_dish) {
            continue;
        }
        const std::vector<int>& choices = model_->choices(slot);
        std::size_t index = random.below(choices.size());
        for (std::size_t tried = 0; tried < choices.size() && violation_ > 0.0; ++tried, ++work) {
            index = index + 1 == choices.size() ? 0 : index + 1;
            const int dish = choices[index];
            if (clearly_below(violation_if(slot, dish, violation_), violation_) && !serves(dish)) {
                set(slot, dish);
                unchanged = 1;
            }
        }
    }
    return work;
}

std::int64_t Day::repair(Span<const int> pins, int rounds, Random& random) {
    std::int64_t work = climb(pins, random);
    Day best = *this;
    for (int round = 1; round < rounds && best.violation_ > 0.0; ++round) {
        const int slot = static_cast<int>(random.below(model_->slots()));
        if (pins[slot] == no_dish) {
            const int dish = draw_dish(*model_, dishes_, slot, random);
            if (!serves(dish)) {
                set(slot, dish);
            }
        }
        work += climb(pins, random);
        if (violation_ < best.violation_) {
            best = *this;
        } else {
            *this = best;
        }
    }
    load(best.dishes_);
    return work;
}

int draw_dish(const Model& model, Span<const int> day, int slot, Random& random) {
    const std::vector<int>& choices = model.choices(slot);
    const auto absent = [&](int dish) { return std::count(day.begin(), day.end(), dish) == 0; };
    for (int attempt = 0; attempt < 8; ++attempt) {
        const int dish = choices[random.below(choices.size())];
        if (absent(dish)) {
            return dish;
        }
    }
    const auto found = std::find_if(choices.begin(), choices.end(), absent);
    return found == choices.end() ? choices.front() : *found;
}

void draw_day(const Model& model, Span<const int> pins, Span<int> day, Random& random) {
    std::copy(pins.begin(), pins.end(), day.begin());
    for (int slot = 0; slot < model.slots(); ++slot) {
        if (day[slot] == no_dish) {
            day[slot] = draw_dish(model, day, slot, random);
        }
    }
}

Plan random_plan(const Model& model, Random& random) {
    Plan plan(model.position(model.days()));
    for (int day = 0; day < model.days(); ++day) {
        const Span<const int> pins = model.pins(day);
        draw_day(model, pins, {plan.data() + model.position(day), pins.size()}, random);
    }
    return plan;
}

}  // namespace evodiv::menu
