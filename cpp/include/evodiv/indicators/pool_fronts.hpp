#pragma once

// Dominance in a pool whose members come and go one at a time, each in a slot of its own.

#include <vector>

#include "evodiv/core/bits.hpp"
#include "evodiv/core/matrix.hpp"
#include "evodiv/indicators/point_columns.hpp"

namespace evodiv {

/// Bit sets of slots, all of one length, with one set in each row.
class BitRows {
public:
    BitRows(std::size_t rows, std::size_t slots)
        : words_(words_for(slots)), bits_(rows * words_, 0) {}

    [[nodiscard]] std::size_t words() const noexcept { return words_; }
    [[nodiscard]] Span<Word> operator[](std::size_t row) noexcept {
        return {bits_.data() + row * words_, words_};
    }
    [[nodiscard]] Span<const Word> operator[](std::size_t row) const noexcept {
        return {bits_.data() + row * words_, words_};
    }

private:
    std::size_t words_;
    std::vector<Word> bits_;
};

/// Calls `visit` with each member of `set`, ascending.
template <class Visit>
void for_each_member(Span<const Word> set, Visit visit) {
    for (std::size_t word = 0; word < set.size(); ++word) for_each_bit(set[word], word, visit);
}

/// How many members are in just one of two sets.
[[nodiscard]] inline std::size_t count_differences(Span<const Word> first,
                                                   Span<const Word> second) noexcept {
    std::size_t count = 0;
    for (std::size_t word = 0; word < first.size(); ++word) {
        // Sums of neighbouring bits, pairs and nibbles: the baseline has no instruction for this.
        Word bits = first[word] ^ second[word];
        bits -= (bits >> 1) & 0x5555555555555555U;
        bits = (bits & 0x3333333333333333U) + ((bits >> 2) & 0x3333333333333333U);
        count += (((bits + (bits >> 4)) & 0x0f0f0f0f0f0f0f0fU) * 0x0101010101010101U) >> 56;
    }
    return count;
}

/// Who dominates whom. A change takes O(n m) time.
class PoolDominance {
public:
    explicit PoolDominance(std::size_t slots)
        : dominators_(slots, slots), dominated_(slots, slots), present_(words_for(slots), 0) {}

    /// @param costs A row for each slot. @pre `slot` is empty.
    void insert(Index slot, MatrixView costs);
    void erase(Index slot) noexcept;

    [[nodiscard]] Span<const Word> dominators(Index slot) const noexcept {
        return dominators_[slot];
    }
    [[nodiscard]] Span<const Word> dominated(Index slot) const noexcept { return dominated_[slot]; }

private:
    BitRows dominators_;
    BitRows dominated_;
    std::vector<Word> present_;
    /// The costs of the members, by slot; laid out by the first insertion.
    PointColumns costs_;
};

/// The non-dominated fronts of some members of a pool, updated incrementally: an insertion or a
/// removal moves each affected member by one front (Li, Deb, Zhang and Zhang, 2017). Assignment
/// allocates nothing.
class PoolFronts {
public:
    explicit PoolFronts(std::size_t slots)
        : fronts_(slots, slots), moving_(2, slots), ranks_(slots, 0) {}

    /// @pre `dominance` holds `slot` and all other members; likewise below.
    void insert(Index slot, const PoolDominance& dominance) noexcept;
    void erase(Index slot, const PoolDominance& dominance) noexcept;
    /// @pre `other` has as many slots.
    void assign(const PoolFronts& other) noexcept;

    [[nodiscard]] std::size_t count() const noexcept { return count_; }
    [[nodiscard]] Span<const Word> front(std::size_t rank) const noexcept { return fronts_[rank]; }
    [[nodiscard]] Index rank(Index slot) const noexcept { return ranks_[slot]; }

private:
    BitRows fronts_;
    BitRows moving_;
    std::vector<Index> ranks_;
    std::size_t count_ = 0;
};

}  // namespace evodiv
