#pragma once

#include <array>
#include <vector>

#include "evodiv/core/span.hpp"
#include "evodiv/menu/model.hpp"

namespace evodiv::menu {

/// The fewest days between two servings of the same thing, and how often that happens.
struct Gap {
    int days = 0;
    int count = 0;

    /// Takes `times` further gaps of `length` days into account.
    void record(int length, int times = 1) noexcept {
        if (length < days) {
            days = length;
            count = times;
        } else if (length == days) {
            count += times;
        }
    }
};

/// One term of the repetition score: the dishes, or the categories, of one meal.
///
/// What may repeat in a track is called a key.
class Track {
public:
    /// No gap counts as longer than this.
    static constexpr int longest_gap = 28;

    [[nodiscard]] static Track of_dishes(const Model& model, int meal);
    [[nodiscard]] static Track of_categories(const Model& model, int meal);

    [[nodiscard]] int meal() const noexcept { return meal_; }
    [[nodiscard]] int key_count() const noexcept { return static_cast<int>(caps_.size()); }
    [[nodiscard]] Span<const int> keys(int dish) const noexcept {
        return {keys_.data() + starts_[dish],
                static_cast<std::size_t>(starts_[dish + 1] - starts_[dish])};
    }
    /// What a gap of `days` between two servings of `key` counts as.
    [[nodiscard]] int capped(int key, int days) const noexcept {
        return std::min(days, caps_[key]);
    }
    /// The result for a plan in which nothing repeats.
    [[nodiscard]] Gap unrepeated() const noexcept { return {ceiling_, 0}; }

    /// The term's value; lower is better.
    [[nodiscard]] double level(Gap gap) const noexcept {
        return floor_ + (unit_ * ((days_ * (days_ - gap.days - 1.0)) + gap.count));
    }
    /// What one more occurrence of the smallest gap costs.
    [[nodiscard]] double unit() const noexcept { return unit_; }

private:
    Track(const Model& model, int meal, double low, double high, int ceiling);

    int meal_;
    int ceiling_;
    double days_;
    double floor_;
    double unit_;
    std::vector<int> starts_{0};
    std::vector<int> keys_;
    std::vector<int> caps_;
};

/// The dish track of every meal and then, if any dish has a category, their category tracks.
[[nodiscard]] std::vector<Track> tracks_of(const Model& model);

/// The days on which something is served, in order, one entry per serving.
class Servings {
public:
    /// The nearest servings on either side; negative where there is none.
    struct Neighbours {
        int before;
        int after;
    };

    Neighbours add(int day);
    /// `day` must be among the servings.
    Neighbours remove(int day);
    [[nodiscard]] int count() const noexcept { return static_cast<int>(days_.size()); }
    void clear() noexcept { days_.clear(); }

private:
    std::vector<int> days_;
};

/// Keeps the smallest gap of a track up to date while dishes come and go.
class GapCounter {
public:
    explicit GapCounter(Track track);

    void clear() noexcept;
    void add(int day, int dish);
    void replace(int day, int old_dish, int new_dish);

    [[nodiscard]] const Track& track() const noexcept { return track_; }
    [[nodiscard]] Gap smallest() const noexcept;

private:
    void count(int key, int day, Servings::Neighbours neighbours, int sign) noexcept;

    Track track_;
    std::vector<Servings> servings_;
    std::array<int, Track::longest_gap + 1> histogram_{};
};

}  // namespace evodiv::menu
