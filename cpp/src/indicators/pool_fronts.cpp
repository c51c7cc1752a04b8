#include "evodiv/indicators/pool_fronts.hpp"

#include <algorithm>
#include <utility>

namespace evodiv {
namespace {

/// Sets `found` to the members of `front` that one of `dominators` dominates.
void find_dominated(Span<const Word> front, Span<const Word> dominators,
                    const PoolDominance& dominance, Span<Word> found) noexcept {
    for (std::size_t word = 0; word < found.size(); ++word) {
        Word reached = 0;
        for_each_member(dominators,
                        [&](Index slot) { reached |= dominance.dominated(slot)[word]; });
        found[word] = reached & front[word];
    }
}

void hold_only(Span<Word> set, Index slot) noexcept {
    for (std::size_t word = 0; word < set.size(); ++word) {
        set[word] = static_cast<Word>(word == slot / word_bits) << (slot % word_bits);
    }
}

}  // namespace

void PoolDominance::insert(Index slot, MatrixView costs) {
    if (costs_.size() == 0) costs_.assign(costs);
    const double* const point = costs.row(slot).data();
    costs_.overwrite(slot, point);
    costs_.scans().compare(costs_.view(), point, dominators_[slot].data(), dominated_[slot].data());
    for (std::size_t word = 0; word < present_.size(); ++word) {
        const Word no_worse = dominators_[slot][word];
        const Word no_better = dominated_[slot][word];
        dominators_[slot][word] = no_worse & ~no_better & present_[word];
        dominated_[slot][word] = no_better & ~no_worse & present_[word];
    }
    for_each_member(dominators_[slot], [&](Index other) { set_bit(dominated_[other], slot); });
    for_each_member(dominated_[slot], [&](Index other) { set_bit(dominators_[other], slot); });
    set_bit(present_, slot);
}

void PoolDominance::erase(Index slot) noexcept {
    for_each_member(dominators_[slot], [&](Index other) { clear_bit(dominated_[other], slot); });
    for_each_member(dominated_[slot], [&](Index other) { clear_bit(dominators_[other], slot); });
    clear_bit(present_, slot);
}

void PoolFronts::insert(Index slot, const PoolDominance& dominance) noexcept {
    std::size_t rank = 0;
    while (rank < count_ && intersect(fronts_[rank], dominance.dominators(slot))) ++rank;
    Span<Word> entering = moving_[0];
    Span<Word> pushed = moving_[1];
    for (hold_only(entering, slot); intersect(entering, entering); ++rank) {
        if (rank == count_) fill_bits(fronts_[count_++], 0);
        const Span<Word> front = fronts_[rank];
        find_dominated(front, entering, dominance, pushed);
        for (std::size_t word = 0; word < front.size(); ++word) {
            front[word] ^= pushed[word] | entering[word];
        }
        for_each_member(entering, [&](Index member) { ranks_[member] = static_cast<Index>(rank); });
        std::swap(entering, pushed);
    }
}

void PoolFronts::erase(Index slot, const PoolDominance& dominance) noexcept {
    Index rank = ranks_[slot];
    clear_bit(fronts_[rank], slot);
    if (rank + 1 < count_ && !intersect(dominance.dominated(slot), fronts_[rank + 1])) return;
    Span<Word> gone = moving_[0];
    Span<Word> rising = moving_[1];
    for (hold_only(gone, slot); rank + 1 < count_ && intersect(gone, gone); ++rank) {
        const Span<Word> front = fronts_[rank];
        find_dominated(fronts_[rank + 1], gone, dominance, rising);
        for_each_member(rising, [&](Index member) {
            if (intersect(dominance.dominators(member), front)) clear_bit(rising, member);
        });
        for (std::size_t word = 0; word < front.size(); ++word) {
            front[word] |= rising[word];
            fronts_[rank + 1][word] &= ~rising[word];
        }
        for_each_member(rising, [&](Index member) { ranks_[member] = rank; });
        std::swap(gone, rising);
    }
    if (!intersect(fronts_[count_ - 1], fronts_[count_ - 1])) --count_;
}

void PoolFronts::assign(const PoolFronts& other) noexcept {
    count_ = other.count_;
    std::copy_n(other.fronts_[0].data(), count_ * fronts_.words(), fronts_[0].data());
    std::copy(other.ranks_.begin(), other.ranks_.end(), ranks_.begin());
}

}  // namespace evodiv
