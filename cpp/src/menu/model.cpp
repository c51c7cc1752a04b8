#include "evodiv/menu/model.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "evodiv/core/messages.hpp"

namespace evodiv::menu {
namespace {

// Far beyond any food, and small enough that squared misses and their penalties stay finite.
constexpr double largest_amount = 1e15;

void demand(bool condition, const std::string& message) {
    if (!condition) {
        throw std::invalid_argument(message);
    }
}

bool is_amount(double value) { return std::abs(value) <= largest_amount; }

void check_dish(const Dish& dish, std::size_t index, std::size_t limits) {
    const std::string name = "dish " + std::to_string(index);
    demand(dish.amounts.size() == limits, name + " has " + std::to_string(dish.amounts.size()) +
                                              " amounts for " + std::to_string(limits) + " limits");
    demand(
        is_amount(dish.price) && std::all_of(dish.amounts.begin(), dish.amounts.end(), is_amount),
        name + " has a price or an amount that is not a finite number below 1e15");
    demand(std::all_of(dish.categories.begin(), dish.categories.end(),
                       [](int category) { return category >= 0 && category < 100'000; }),
           name + " has a category outside 0 to 99999");
}

void check_meal(const Meal& meal, std::size_t index, int dishes) {
    const std::string name = "meal " + std::to_string(index);
    std::vector<int> sorted = meal.dishes;
    std::sort(sorted.begin(), sorted.end());
    demand(meal.options >= 1 && static_cast<std::size_t>(meal.options) <= sorted.size(),
           name + " has " + std::to_string(meal.options) + " options and " +
               std::to_string(sorted.size()) + " dishes");
    demand(sorted.front() >= 0 && sorted.back() < dishes, name + " lists an unknown dish");
    demand(std::adjacent_find(sorted.begin(), sorted.end()) == sorted.end(),
           name + " lists a dish twice");
    demand(meal.priority >= 1 && meal.priority <= 4,
           name + " needs a priority from 1 to 4, got " + std::to_string(meal.priority));
}

}  // namespace

Range::Range(const Limit& limit, int days)
    : low_(days * limit.low),
      high_(days * limit.high),
      scale_(days * limit.scale),
      // Portions such as thirds add up to a bound exactly, give or take the last digit.
      tolerance_(std::max(1e-9, 1e-13 * scale_)) {
    // A model may have thousands of ranges, so a message is only built for a bad one.
    const bool ordered =
        limit.low <= limit.high && limit.low <= largest_amount && limit.high >= -largest_amount;
    if (!ordered) {
        throw std::invalid_argument("a limit runs from " + format_number(limit.low) + " to " +
                                    format_number(limit.high));
    }
    const bool scaled = limit.scale >= 1.0 / largest_amount && limit.scale <= largest_amount;
    if (!scaled) {
        throw std::invalid_argument("a limit needs a scale from 1e-15 to 1e15, got " +
                                    format_number(limit.scale));
    }
}

Model::Model(Specification specification) : specification_(std::move(specification)) {
    demand(days() >= 1 && days() <= max_days, "days must be from 1 to " + std::to_string(max_days) +
                                                  ", got " + std::to_string(days()));
    demand(specification_.min_gap >= 1,
           "min_gap must be at least 1, got " + std::to_string(specification_.min_gap));
    for (const Limit& limit : specification_.daily_limits) {
        daily_.emplace_back(limit, 1);
    }
    for (const Limit& limit : specification_.overall_limits) {
        overall_.emplace_back(limit, days());
    }
    for (Dish& dish : specification_.dishes) {
        check_dish(dish, prices_.size(), daily_.size() + overall_.size());
        amounts_.insert(amounts_.end(), dish.amounts.begin(), dish.amounts.end());
        prices_.push_back(dish.price);
        std::sort(dish.categories.begin(), dish.categories.end());
        dish.categories.erase(std::unique(dish.categories.begin(), dish.categories.end()),
                              dish.categories.end());
    }
    lay_out_slots();
    check_pins();
    index_quotas();
    index_pairings();
    if (specification_.objective == Objective::changes) {
        check(specification_.reference);
    }
}

void Model::lay_out_slots() {
    const std::vector<Meal>& meals = specification_.meals;
    demand(!meals.empty(), "a day needs at least one meal");
    for (std::size_t meal = 0; meal < meals.size(); ++meal) {
        check_meal(meals[meal], meal, dishes());
        meal_of_.insert(meal_of_.end(), meals[meal].options, static_cast<int>(meal));
        demand(slots() <= max_slots, "a day has at most " + std::to_string(max_slots) + " slots");
        configurations_ = std::max(configurations_, meals[meal].options);
    }
    for (const Meal& meal : meals) {
        const std::size_t first = eaters_.size();
        eaters_.resize(first + meal.options);
        for (int configuration = 0; configuration < configurations_; ++configuration) {
            eaters_[first + (configuration % meal.options)] |= std::uint64_t{1} << configuration;
        }
    }
}

void Model::check_pins() {
    Plan& pins = specification_.pins;
    if (pins.empty()) {
        pins.assign(position(days()), no_dish);
    }
    demand(pins.size() == position(days()), "pins need one entry for each slot of each day");
    pinned_.assign(days(), 0);
    for (int day = 0; day < days(); ++day) {
        for (int slot = 0; slot < slots(); ++slot) {
            const int dish = pins[position(day, slot)];
            if (dish != no_dish) {
                demand(dish >= 0 && dish < dishes(), "pin of unknown dish " + std::to_string(dish));
                pinned_[day] = 1;
            }
        }
    }
}

int Model::known(int dish) const {
    if (dish < 0 || dish >= dishes()) {
        throw std::invalid_argument("a rule names unknown dish " + std::to_string(dish));
    }
    return dish;
}

void Model::index_quotas() {
    shares_.resize(dishes());
    for (std::size_t index = 0; index < specification_.quotas.size(); ++index) {
        const Quota& quota = specification_.quotas[index];
        const auto count = static_cast<int>(quota.periods.size());
        demand(quota.period_of_day.size() == static_cast<std::size_t>(days()) &&
                   std::all_of(quota.period_of_day.begin(), quota.period_of_day.end(),
                               [count](int period) { return period < count; }),
               "quota " + std::to_string(index) + " needs one of its periods, or -1, for each day");
        demand(std::all_of(quota.weights.begin(), quota.weights.end(),
                           [](const auto& entry) { return is_amount(entry.second); }),
               "quota " + std::to_string(index) + " has a weight that is not below 1e15");
        for (const auto& [dish, weight] : quota.weights) {
            shares_[known(dish)].push_back({index, periods_.size(), weight});
        }
        for (const Limit& limit : quota.periods) {
            periods_.emplace_back(limit, 1);
        }
        require_count("periods of all quotas", periods_.size(), 0, max_periods);
    }
}

void Model::index_pairings() {
    require_count("pairings", specification_.pairings.size(), 0, max_pairings);
    roles_.resize(dishes());
    for (std::size_t index = 0; index < specification_.pairings.size(); ++index) {
        const auto role_of = [&](int dish) -> Role& {
            std::vector<Role>& roles = roles_[known(dish)];
            if (roles.empty() || roles.back().pairing != index) {
                roles.push_back({index, false, false});
            }
            return roles.back();
        };
        for (const int dish : specification_.pairings[index].first) role_of(dish).first = true;
        for (const int dish : specification_.pairings[index].second) role_of(dish).second = true;
    }
}

bool Model::fits(int day, Span<const int> dishes) const noexcept {
    if (!pinned(day)) {
        return true;
    }
    const Span<const int> wanted = pins(day);
    return std::equal(wanted.begin(), wanted.end(), dishes.begin(),
                      [](int pin, int dish) { return pin == no_dish || pin == dish; });
}

std::uint64_t Model::signature(Span<const int> dishes) const noexcept {
    std::uint64_t sum = 0;
    for (int slot = 0; slot < slots(); ++slot) {
        sum += scramble((static_cast<std::uint64_t>(dishes[slot]) * max_slots) + meal_of_[slot]);
    }
    return sum;
}

void Model::check(const Plan& plan) const {
    require_count("dishes in the plan", plan.size(), position(days()), position(days()));
    check_days(plan);
}

void Model::check_days(const std::vector<int>& days) const {
    if (days.size() % meal_of_.size() != 0) {
        throw std::invalid_argument("every day needs one dish for each slot");
    }
    for (const int dish : days) {
        if (dish < 0 || dish >= dishes()) {
            throw std::invalid_argument("the plan has unknown dish " + std::to_string(dish));
        }
    }
}

}  // namespace evodiv::menu
