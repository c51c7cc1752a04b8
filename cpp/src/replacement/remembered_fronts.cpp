#include "remembered_fronts.hpp"

#include <algorithm>
#include <cstdint>
#include <limits>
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
        : make_(std::move(make)),
          scaler_(n_obj, true),
          fronts_(most_remembered_fronts, slots),
          forgotten_(fronts_) {}

    void forget(Index slot) override {
        ++step_;
        const std::size_t word = slot / word_bits;
        const Word bit = Word{1} << (slot % word_bits);
        for (std::size_t entry = 0, count = entries_.size(); entry < count; ++entry) {
            forgotten_[entry][word] |= fronts_[entry][word] & bit;
            fronts_[entry][word] &= ~bit;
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
        bool scaled;
        std::uint64_t latest_step;
    };

    FrontIndicator& prepared_for(Span<const Word> front) {
        const std::size_t chosen = choose(front);
        Entry& entry = entries_[chosen];
        for_each_member(forgotten_[chosen], [&](Index slot) { entry.indicator->forget(slot); });
        if (!std::exchange(entry.scaled, true)) entry.indicator->rescale(scaler_);
        for (std::size_t word = 0; word < front.size(); ++word) {
            forgotten_[chosen][word] = 0;
            fronts_[chosen][word] = front[word];
        }
        entry.latest_step = step_;
        latest_ = chosen;
        return *entry.indicator;
    }

    std::size_t choose(Span<const Word> front) {
        std::size_t nearest = 0;
        std::size_t oldest = 0;
        std::size_t fewest = std::numeric_limits<std::size_t>::max();
        // The entry just used, or the one after it, is the likeliest to fit.
        for (std::size_t tried = 0, entry = latest_; tried < entries_.size(); ++tried) {
            const std::size_t changes = count_differences(fronts_[entry], front);
            if (changes <= 1) return entry;
            nearest = changes < fewest ? entry : nearest;
            fewest = std::min(fewest, changes);
            oldest = entries_[entry].latest_step < entries_[oldest].latest_step ? entry : oldest;
            entry = entry + 1 == entries_.size() ? 0 : entry + 1;
        }
        if (fewest <= most_changed_members) return nearest;
        if (entries_.size() == most_remembered_fronts) {
            return entries_[oldest].latest_step == step_ ? nearest : oldest;
        }
        entries_.push_back({make_(), false, step_});
        return entries_.size() - 1;
    }

    std::function<std::unique_ptr<FrontIndicator>()> make_;
    ObjectiveScaler scaler_;
    std::vector<Entry> entries_;
    /// For each entry, its latest front, and the slots of that front that have changed since. An
    /// indicator is told of those changes, and of a new scale, only when it is next used.
    BitRows fronts_;
    BitRows forgotten_;
    std::size_t latest_ = 0;
    std::uint64_t step_ = 0;
};

}  // namespace

std::unique_ptr<FrontIndicator> remember_fronts(
    std::size_t slots, std::size_t n_obj, std::function<std::unique_ptr<FrontIndicator>()> make) {
    return std::make_unique<RememberedFronts>(slots, n_obj, std::move(make));
}

}  // namespace evodiv
