#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <vector>

#include "evodiv/core/span.hpp"
#include "evodiv/menu/model.hpp"
#include "evodiv/menu/repetition.hpp"

namespace evodiv::menu {

/// Admissible days sorted by what they serve in the weightiest track, then in the next, and so
/// on. Days that begin alike are adjacent, so a search can judge or skip them together.
///
/// The model must outlive the tree.
class DayTree {
public:
    /// What a day serves in one track.
    struct Entry {
        std::uint32_t first_key;
        std::uint16_t key_count;
        std::uint16_t doubles;  ///< Servings of a key that the day has already served.
        std::uint64_t hash;
        int skip;  ///< The next day that differs in this track or a weightier one.
    };

    /// @param days Laid out as in `DayList`.
    DayTree(const Model& model, const std::vector<int>& days);

    [[nodiscard]] int size() const noexcept { return static_cast<int>(shared_.size()); }
    /// The model's tracks, weightiest first.
    [[nodiscard]] const std::vector<Track>& tracks() const noexcept { return tracks_; }
    [[nodiscard]] Span<const int> dishes(int day) const noexcept {
        return model_->day_of(dishes_, day);
    }
    /// The position of a day, or -1 if it is not in the tree.
    [[nodiscard]] int find(Span<const int> dishes) const;

    [[nodiscard]] const Entry& entry(int day, std::size_t track) const noexcept {
        return entries_[(day * tracks_.size()) + track];
    }
    /// The distinct keys of an entry, numbered across all tracks.
    [[nodiscard]] Span<const int> keys(const Entry& entry) const noexcept {
        return {keys_.data() + entry.first_key, entry.key_count};
    }
    /// The longest gap that each key can count as.
    [[nodiscard]] const std::vector<int>& caps() const noexcept { return caps_; }
    /// The number of leading tracks in which a day equals the one before it.
    [[nodiscard]] std::size_t shared(int day) const noexcept { return shared_[day]; }

    /// A day's intake, by configuration and overall limit.
    [[nodiscard]] Span<const double> intake(int day) const noexcept {
        return {intakes_.data() + (day * intake_size_), intake_size_};
    }

private:
    using Served = std::vector<std::vector<int>>;  // sorted keys, by track

    [[nodiscard]] Served served(Span<const int> dishes) const;
    void append(Span<const int> dishes, const Served& keys, std::map<std::uint64_t, int>& numbers);

    const Model* model_;
    std::vector<Track> tracks_;
    std::vector<int> dishes_;
    std::map<std::vector<int>, int> positions_;
    std::vector<Entry> entries_;
    std::vector<int> keys_;
    std::vector<int> caps_;
    std::vector<std::size_t> shared_;
    std::size_t intake_size_;
    std::vector<double> intakes_;
};

}  // namespace evodiv::menu
