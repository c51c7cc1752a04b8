#include "remembered_fronts.hpp"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "evodiv/indicators/pool_fronts.hpp"

namespace evodiv {
namespace {

/// Enough for the fronts of a few steps.
constexpr std::size_t most_remembered_fronts = 16;
/// Fronts that differ in no more members than this count as versions of one.
constexpr std::size_t most_changed_members = 4;

class RememberedFronts final : public FrontIndicator {
public:
    RememberedFronts(std::size_t slots, std::size_t n_obj,
                     std::function<std::unique_ptr<FrontIndicator>()> make)
        : words_(words_for(slots)), make_(std::move(make)), scaler_(n_obj, true) {}

    void forget(Index slot) override {
        ++step_;
        for (Entry& entry : entries_) {
            const Word held = entry.front[slot / word_bits] & Word{1} << (slot % word_bits);
            entry.front[slot / word_bits] ^= held;
            entry.forgotten[slot / word_bits] |= held;
        }
    }

    void rescale(const ObjectiveScaler& scaler) override {
        scaler_ = scaler;
        for (Entry& entry : entries_) entry.scaled = false;
    }

    Span<const double> contributions(MatrixView costs, Span<const Word> front,
                                     Span<const Word> wanted) override {
        return prepared_for(front).contributions(costs, front, wanted);
    }

    Span<const double> contenders(MatrixView costs, Span<const Word> front, Span<Word> wanted,
                                  bool for_least) override {
        return prepared_for(front).contenders(costs, front, wanted, for_least);
    }

private:
    struct Entry {
        std::unique_ptr<FrontIndicator> indicator;
        std::vector<Word> front;
        /// The indicator hears of changed slots and scales only when it is next needed.
        std::vector<Word> forgotten;
        bool scaled;
        std::uint64_t latest_step;
    };

    FrontIndicator& prepared_for(Span<const Word> front) {
        Entry& entry = choose(front);
        for_each_member(entry.forgotten, [&](Index slot) { entry.indicator->forget(slot); });
        fill_bits(entry.forgotten, 0);
        if (!std::exchange(entry.scaled, true)) entry.indicator->rescale(scaler_);
        std::copy(front.begin(), front.end(), entry.front.begin());
        entry.latest_step = step_;
        return *entry.indicator;
    }

    Entry& choose(Span<const Word> front) {
        Entry* nearest = nullptr;
        Entry* oldest = nullptr;
        std::size_t fewest = 0;
        for (Entry& entry : entries_) {
            const std::size_t changes = count_differences(entry.front, front);
            if (changes <= 1) return entry;
            if (nearest == nullptr || changes < fewest) {
                nearest = &entry;
                fewest = changes;
            }
            if (oldest == nullptr || entry.latest_step < oldest->latest_step) oldest = &entry;
        }
        if (nearest != nullptr && fewest <= most_changed_members) return *nearest;
        if (nearest != nullptr && entries_.size() == most_remembered_fronts) {
            return oldest->latest_step == step_ ? *nearest : *oldest;
        }
        const std::vector<Word> none(words_, 0);
        return entries_.emplace_back(Entry{make_(), none, none, false, step_});
    }

    std::size_t words_;
    std::function<std::unique_ptr<FrontIndicator>()> make_;
    ObjectiveScaler scaler_;
    std::vector<Entry> entries_;
    std::uint64_t step_ = 0;
};

}  // namespace

std::unique_ptr<FrontIndicator> remember_fronts(
    std::size_t slots, std::size_t n_obj, std::function<std::unique_ptr<FrontIndicator>()> make) {
    return std::make_unique<RememberedFronts>(slots, n_obj, std::move(make));
}

}  // namespace evodiv
