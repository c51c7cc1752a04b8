#include "evodiv/menu/crossover.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace evodiv::menu {

DaySet::DaySet(const Model& model, const Plan& plan, Pinned pinned) {
    model.check(plan);
    for (int day = 0; day < model.days(); ++day) {
        if (pinned == Pinned::included || !model.pinned(day)) {
            days_.emplace_back(model.signature(model.day_of(plan, day)), day);
        }
    }
    std::sort(days_.begin(), days_.end());
}

std::vector<int> DaySet::without(const DaySet& other) const {
    std::vector<int> left;
    left.reserve(days_.size());
    auto match = other.days_.begin();
    for (const auto& [signature, day] : days_) {
        while (match != other.days_.end() && match->first < signature) ++match;
        if (match != other.days_.end() && match->first == signature) {
            ++match;
        } else {
            left.push_back(day);
        }
    }
    return left;
}

void uniform_crossover(const Model& model, Plan& first, Plan& second, Random& random) {
    model.check(first);
    model.check(second);
    const auto serves = [&](const Plan& plan, int day, int dish) {
        const Span<const int> dishes = model.day_of(plan, day);
        return std::find(dishes.begin(), dishes.end(), dish) != dishes.end();
    };
    for (int day = 0; day < model.days(); ++day) {
        for (int slot = 0; slot < model.slots(); ++slot) {
            int& left = first[model.position(day, slot)];
            int& right = second[model.position(day, slot)];
            if (random.coin() && !serves(first, day, right) && !serves(second, day, left)) {
                std::swap(left, right);
            }
        }
    }
}

void similarity_crossover(const Model& model, Plan& first, Plan& second, Random& random) {
    const DaySet first_days(model, first, DaySet::Pinned::left_out);
    const DaySet second_days(model, second, DaySet::Pinned::left_out);
    const std::vector<int> left = first_days.without(second_days);
    std::vector<int> right = second_days.without(first_days);
    for (std::size_t pair = 0; pair < left.size(); ++pair) {
        std::swap(right[pair], right[pair + random.below(right.size() - pair)]);
        if (random.coin()) {
            int* day = first.data() + model.position(left[pair]);
            std::swap_ranges(day, day + model.slots(), second.data() + model.position(right[pair]));
        }
    }
}

}  // namespace evodiv::menu
