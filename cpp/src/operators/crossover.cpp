#include "evodiv/operators/crossover.hpp"

#include <algorithm>
#include <array>

#include "evodiv/core/bits.hpp"
#include "evodiv/kernels/math.hpp"

namespace evodiv {
namespace {

/// Collects the variables to be crossed, so that their four powers each are taken in bulk.
class SbxQueue {
public:
    SbxQueue(const Bounds& bounds, double eta, Random& random)
        : bounds_(bounds), eta_(eta), random_(random) {}

    /// Queues the `chosen` variables of one word; `kept` are those whose results do not swap.
    void add(Span<double> first, Span<double> second, std::size_t word, Word chosen, Word kept) {
        if (count_ + word_bits > capacity) flush();
        std::size_t count = count_;
        for_each_bit(chosen, word, [&](Index variable) {
            const double low = std::min(first[variable], second[variable]);
            const double high = std::max(first[variable], second[variable]);
            const bool swapped = ((kept >> (variable % word_bits)) & 1U) == 0;
            const std::array<double*, 2> targets{&first[variable], &second[variable]};
            const bool low_goes_second = (first[variable] > second[variable]) != swapped;
            entries_[count] = {targets[low_goes_second ? 1 : 0], targets[low_goes_second ? 0 : 1],
                               low, high, variable};
            count += low < high ? 1 : 0;
        });
        count_ = count;
    }

    void flush() {
        const kernels::Math& math = kernels::math();
        for (std::size_t i = 0; i < count_; ++i) {
            const Entry& entry = entries_[i];
            const double gap = entry.high - entry.low;
            const double room_below = std::max(entry.low - bounds_.lower()[entry.variable], 0.0);
            const double room_above = std::max(bounds_.upper()[entry.variable] - entry.high, 0.0);
            spreads_[2 * i] = gap / (gap + 2 * room_below);
            spreads_[2 * i + 1] = gap / (gap + 2 * room_above);
        }
        math.pow(spreads_.data(), 2 * count_, eta_ + 1);
        for (std::size_t i = 0; i < count_; ++i)
            draws_[2 * i] = draws_[2 * i + 1] = random_.uniform();
        for (std::size_t i = 0; i < 2 * count_; ++i) {
            const double drawn = draws_[i] * (2.0 - spreads_[i]);
            spreads_[i] = std::min(drawn, 1.0) / std::min(2.0 - drawn, 1.0);
        }
        math.pow(spreads_.data(), 2 * count_, 1.0 / (eta_ + 1));
        for (std::size_t i = 0; i < count_; ++i) {
            const Entry& entry = entries_[i];
            const double middle = 0.5 * (entry.low + entry.high);
            const double half = 0.5 * (entry.high - entry.low);
            *entry.low_child = bounds_.clamp(entry.variable, middle - spreads_[2 * i] * half);
            *entry.high_child = bounds_.clamp(entry.variable, middle + spreads_[2 * i + 1] * half);
        }
        count_ = 0;
    }

private:
    static constexpr std::size_t capacity = 256;
    struct Entry {
        double* low_child;
        double* high_child;
        double low;
        double high;
        Index variable;
    };

    const Bounds& bounds_;
    double eta_;
    Random& random_;
    std::size_t count_ = 0;
    std::array<Entry, capacity> entries_;
    std::array<double, 2 * capacity> spreads_;
    std::array<double, 2 * capacity> draws_;
};

}  // namespace

void Sbx::cross(MatrixRef pairs, const Bounds& bounds, double progress, Random& random) const {
    const double fading = std::max(0.5, 1.0 - progress);
    const double cross_chance = dynamic_case == 2 ? fading : 0.5;
    const double keep_chance = dynamic_case == 3 || dynamic_case == 5 ? fading : 0.5;
    SbxQueue queue(bounds, dynamic_case >= 4 ? 2.0 + 20.0 * progress : eta, random);
    for (std::size_t first = 0; first + 1 < pairs.rows(); first += 2) {
        if (!random.chance(probability)) continue;
        for (std::size_t word = 0; word < words_for(pairs.columns()); ++word) {
            const std::size_t count = std::min(word_bits, pairs.columns() - word * word_bits);
            const Word chosen = random.mask(cross_chance, count);
            const Word kept = random.mask(keep_chance, count);
            queue.add(pairs.row(first), pairs.row(first + 1), word, chosen, kept);
        }
    }
    queue.flush();
}

}  // namespace evodiv
