#include "evodiv/menu/repetition.hpp"

#include <algorithm>
#include <utility>

namespace evodiv::menu {
namespace {

// The score's ranges are consecutive pairs of these: categories take the first four by the
// meal's priority, and dishes the next four (table 4.3 of the thesis).
constexpr std::array<double, 9> level_bounds{0, 1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7};
constexpr int favourite_gap = 21;
constexpr int longest_category_gap = 4;

}  // namespace

Track::Track(const Model& model, int meal, double low, double high, int ceiling)
    : meal_(meal),
      ceiling_(ceiling),
      days_(model.days()),
      floor_(low),
      unit_((high - low - 0.1) / (days_ * days_)) {}

Track Track::of_dishes(const Model& model, int meal) {
    const int priority = model.specification().meals[meal].priority;
    Track track(model, meal, level_bounds[priority + 3], level_bounds[priority + 4],
                model.days() + 1);
    for (const Dish& dish : model.specification().dishes) {
        track.keys_.push_back(track.key_count());
        track.starts_.push_back(static_cast<int>(track.keys_.size()));
        track.caps_.push_back(dish.favourite ? favourite_gap : longest_gap);
    }
    return track;
}

Track Track::of_categories(const Model& model, int meal) {
    const int priority = model.specification().meals[meal].priority;
    Track track(model, meal, level_bounds[priority - 1], level_bounds[priority],
                longest_category_gap);
    int categories = 0;
    for (const Dish& dish : model.specification().dishes) {
        for (const int category : dish.categories) {
            track.keys_.push_back(category);
            categories = std::max(categories, category + 1);
        }
        track.starts_.push_back(static_cast<int>(track.keys_.size()));
    }
    // Capped just above the ceiling, longer gaps are never counted.
    track.caps_.assign(categories, longest_category_gap + 1);
    return track;
}

std::vector<Track> tracks_of(const Model& model) {
    const Specification& specification = model.specification();
    const int meals = static_cast<int>(specification.meals.size());
    const bool categorised = std::any_of(specification.dishes.begin(), specification.dishes.end(),
                                         [](const Dish& dish) { return !dish.categories.empty(); });
    std::vector<Track> tracks;
    tracks.reserve(2 * specification.meals.size());
    for (int meal = 0; meal < meals; ++meal) {
        tracks.push_back(Track::of_dishes(model, meal));
    }
    for (int meal = 0; categorised && meal < meals; ++meal) {
        tracks.push_back(Track::of_categories(model, meal));
    }
    return tracks;
}

Servings::Neighbours Servings::add(int day) {
    const auto place = std::upper_bound(days_.begin(), days_.end(), day);
    const Neighbours neighbours{place == days_.begin() ? -1 : *(place - 1),
                                place == days_.end() ? -1 : *place};
    days_.insert(place, day);
    return neighbours;
}

Servings::Neighbours Servings::remove(int day) {
    const auto place = days_.erase(std::lower_bound(days_.begin(), days_.end(), day));
    return {place == days_.begin() ? -1 : *(place - 1), place == days_.end() ? -1 : *place};
}

GapCounter::GapCounter(Track track) : track_(std::move(track)), servings_(track_.key_count()) {}

void GapCounter::clear() noexcept {
    for (Servings& servings : servings_) {
        servings.clear();
    }
    histogram_.fill(0);
}

void GapCounter::add(int day, int dish) {
    for (const int key : track_.keys(dish)) {
        count(key, day, servings_[key].add(day), 1);
    }
}

void GapCounter::replace(int day, int old_dish, int new_dish) {
    const Span<const int> old_keys = track_.keys(old_dish);
    const Span<const int> new_keys = track_.keys(new_dish);
    if (std::equal(old_keys.begin(), old_keys.end(), new_keys.begin(), new_keys.end())) {
        return;
    }
    for (const int key : old_keys) {
        count(key, day, servings_[key].remove(day), -1);
    }
    add(day, new_dish);
}

void GapCounter::count(int key, int day, Servings::Neighbours neighbours, int sign) noexcept {
    const auto [before, after] = neighbours;
    if (before >= 0) {
        histogram_[track_.capped(key, day - before)] += sign;
    }
    if (after >= 0) {
        histogram_[track_.capped(key, after - day)] += sign;
    }
    if (before >= 0 && after >= 0) {
        histogram_[track_.capped(key, after - before)] -= sign;
    }
}

Gap GapCounter::smallest() const noexcept {
    Gap gap = track_.unrepeated();
    for (int length = 0; length <= Track::longest_gap; ++length) {
        if (histogram_[length] > 0) {
            gap.record(length, histogram_[length]);
            break;
        }
    }
    return gap;
}

}  // namespace evodiv::menu
