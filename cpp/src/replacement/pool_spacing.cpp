#include "evodiv/replacement/pool_spacing.hpp"

#include <algorithm>

namespace evodiv {

PoolSpacing::PoolSpacing(const Bounds& bounds, std::size_t slots)
    : slots_(slots),
      box_(bounds),
      distances_(slots, bounds.size()),
      rivals_(slots, slots),
      reaches_(slots) {}

std::optional<std::array<Index, 2>> PoolSpacing::update(MatrixView variables, Index changed,
                                                        double threshold) {
    const bool rose = threshold > latest_threshold_;
    latest_threshold_ = threshold;
    if (threshold <= 0.0) return std::nullopt;
    limit_ = threshold * threshold * box_.free_variables();
    // All slots are recomputed when the threshold rises: any pair may have become rivals, and no
    // distances were updated while the threshold was 0.
    const Index end = rose ? static_cast<Index>(slots_) : changed + 1;
    for (Index slot = rose ? 0 : changed; slot < end; ++slot) {
        distances_.place(slot, box_.map(variables.row(slot)));
        find_rivals(slot);
    }
    return closest_rivals();
}

void PoolSpacing::find_rivals(Index slot) noexcept {
    const Span<const double> squares = distances_.from(slot);
    for (std::size_t word = 0; word < rivals_.words(); ++word) {
        const std::size_t first = word * word_bits;
        Word near = 0;
        for (std::size_t other = std::min(first + word_bits, slots_); other-- > first;) {
            near = 2 * near + static_cast<Word>(limit_ > squares[other]);
        }
        for_each_bit(near ^ rivals_[slot][word], word, [&](Index other) {
            rivals_[other][slot / word_bits] ^= Word{1} << (slot % word_bits);
        });
        const Word later = ~low_bits(slot < first ? 0 : slot - first);
        for_each_bit((near | rivals_[slot][word]) & later, word, [&](Index other) {
            Reach& reach = reaches_[other];
            const bool nearest = reach.rival == slot || squares[other] <= reach.nearest;
            if (squares[other] < limit_) reach.farthest = std::max(reach.farthest, squares[other]);
            if (nearest) reach.farthest = infinity;
        });
        rivals_[slot][word] = near;
    }
    reaches_[slot].farthest = infinity;
}

void PoolSpacing::survey(Index slot) noexcept {
    Reach reach{infinity, 0.0, slot};
    const Span<const double> squares = distances_.from(slot);
    for (std::size_t word = 0; word * word_bits < slot; ++word) {
        const Word earlier = rivals_[slot][word] & low_bits(slot - word * word_bits);
        for_each_bit(earlier, word, [&](Index other) {
            if (squares[other] >= limit_) {
                clear_bit(rivals_[slot], other);
                clear_bit(rivals_[other], slot);
                return;
            }
            reach.rival = squares[other] < reach.nearest ? other : reach.rival;
            reach.nearest = std::min(reach.nearest, squares[other]);
            reach.farthest = std::max(reach.farthest, squares[other]);
        });
    }
    reaches_[slot] = reach;
}

std::optional<std::array<Index, 2>> PoolSpacing::closest_rivals() noexcept {
    double least = infinity;
    Index closest = 0;
    for (Index slot = 0; slot < slots_; ++slot) {
        if (reaches_[slot].farthest >= limit_) survey(slot);
        closest = reaches_[slot].nearest < least ? slot : closest;
        least = std::min(least, reaches_[slot].nearest);
    }
    if (least == infinity) return std::nullopt;
    return std::array<Index, 2>{reaches_[closest].rival, closest};
}

void PoolSpacing::reset() {
    restart(slots_, latest_threshold_);
    for (Index slot = 0; slot < slots_; ++slot) {
        if (!intersect(rivals_[slot], rivals_[slot])) admit(slot);
    }
}

std::uint32_t PoolSpacing::approach(std::size_t block, Span<const Index> newcomers,
                                    Span<float> nearest) {
    // BNP only asks for the distance of a penalised candidate, whose nearest survivor is a rival.
    std::uint32_t penalized = 0;
    for (const Index survivor : newcomers) {
        const auto near =
            static_cast<std::uint32_t>(rivals_[survivor][block / 2] >> (block % 2 * block_size));
        const double* const squares = distances_.from(survivor).data() + block * block_size;
        for_each_bit(near, 0, [&](Index lane) {
            nearest[lane] = std::min(nearest[lane], static_cast<float>(squares[lane] / limit_));
        });
        penalized |= near;
    }
    return ~penalized;
}

}  // namespace evodiv
