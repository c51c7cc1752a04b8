#include "evodiv/menu/day_tree.hpp"

#include <algorithm>
#include <utility>

namespace evodiv::menu {

DayTree::DayTree(const Model& model, const std::vector<int>& days)
    : model_(&model),
      tracks_(tracks_of(model)),
      intake_size_(model.configurations() * model.overall().size()) {
    model.check_days(days);
    std::stable_sort(tracks_.begin(), tracks_.end(), [](const Track& left, const Track& right) {
        return left.unit() > right.unit();
    });
    std::vector<std::pair<Served, int>> sorted;
    for (int day = 0; model.position(day) < days.size(); ++day) {
        sorted.emplace_back(served(model.day_of(days, day)), day);
    }
    std::sort(sorted.begin(), sorted.end());

    std::map<std::uint64_t, int> numbers;
    const Served* previous = nullptr;
    for (const auto& [keys, day] : sorted) {
        append(model.day_of(days, day), keys, numbers);
        shared_.push_back(previous == nullptr
                              ? 0
                              : std::mismatch(keys.begin(), keys.end(), previous->begin()).first -
                                    keys.begin());
        previous = &keys;
    }
    for (int day = size() - 1; day >= 0; --day) {
        for (std::size_t track = 0; track < tracks_.size(); ++track) {
            const bool alike = day + 1 < size() && shared_[day + 1] > track;
            entries_[(day * tracks_.size()) + track].skip =
                alike ? entry(day + 1, track).skip : day + 1;
        }
    }
}

DayTree::Served DayTree::served(Span<const int> dishes) const {
    Served keys(tracks_.size());
    for (std::size_t track = 0; track < tracks_.size(); ++track) {
        for (int slot = 0; slot < model_->slots(); ++slot) {
            if (model_->meal_of(slot) == tracks_[track].meal()) {
                const Span<const int> own = tracks_[track].keys(dishes[slot]);
                keys[track].insert(keys[track].end(), own.begin(), own.end());
            }
        }
        std::sort(keys[track].begin(), keys[track].end());
    }
    return keys;
}

void DayTree::append(Span<const int> dishes, const Served& keys,
                     std::map<std::uint64_t, int>& numbers) {
    positions_.emplace(std::vector<int>(dishes.begin(), dishes.end()), size());
    dishes_.insert(dishes_.end(), dishes.begin(), dishes.end());
    for (std::size_t track = 0; track < tracks_.size(); ++track) {
        Entry entry{static_cast<std::uint32_t>(keys_.size()), 0, 0, 0, 0};
        int previous = -1;
        for (const int key : keys[track]) {
            if (key == std::exchange(previous, key)) {
                ++entry.doubles;
                continue;
            }
            const std::uint64_t name = (static_cast<std::uint64_t>(track) << 32U) + key;
            const auto [place, is_new] = numbers.emplace(name, static_cast<int>(caps_.size()));
            if (is_new) {
                caps_.push_back(tracks_[track].capped(key, Track::longest_gap));
            }
            keys_.push_back(place->second);
            ++entry.key_count;
            entry.hash += scramble(name);
        }
        entries_.push_back(entry);
    }
    for (int configuration = 0; configuration < model_->configurations(); ++configuration) {
        for (std::size_t limit = 0; limit < model_->overall().size(); ++limit) {
            double intake = 0.0;
            for (int slot = 0; slot < model_->slots(); ++slot) {
                if (model_->eats(configuration, slot)) {
                    intake += model_->overall_amounts(dishes[slot])[limit];
                }
            }
            intakes_.push_back(intake);
        }
    }
}

int DayTree::find(Span<const int> dishes) const {
    const auto found = positions_.find(std::vector<int>(dishes.begin(), dishes.end()));
    return found == positions_.end() ? -1 : found->second;
}

}  // namespace evodiv::menu
