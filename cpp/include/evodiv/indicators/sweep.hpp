#pragma once

// What the dimension sweeps of dominance and hypervolume have in common.

#include <array>
#include <cstddef>
#include <vector>

#include "evodiv/core/bits.hpp"
#include "evodiv/core/matrix.hpp"
#include "evodiv/core/ordering.hpp"

namespace evodiv {

/// Points in lexicographic order, in which none is dominated by a later one. It keeps its memory.
class SortedPoints {
public:
    /// Equal points keep their order. @pre No value is NaN, and there is a column.
    void assign(MatrixView points);

    [[nodiscard]] MatrixView view() const noexcept { return sorted_; }
    [[nodiscard]] std::size_t size() const noexcept { return sorted_.rows(); }
    /// Where sorted row `row` stood in the given points.
    [[nodiscard]] Index origin(std::size_t row) const noexcept { return origins_[row]; }
    /// Whether `row` equals the row before it.
    [[nodiscard]] bool repeats(std::size_t row) const noexcept {
        return row > 0 && weakly_dominates(sorted_.row(row), sorted_.row(row - 1));
    }

private:
    Sorter sorter_;
    std::vector<double> keys_;
    std::vector<Index> origins_;
    Matrix sorted_;
};

/// The two-dimensional front that a sweep along the first of three objectives has passed.
///
/// All points are known beforehand, so each has a fixed slot by ascending x (second objective),
/// and a tree of bit sets does the work of the usual balanced tree. Among equal x, earlier rows
/// come first. Slots `left_end` and `right_end()` are always present.
class Staircase {
public:
    static constexpr Index left_end = 0;

    /// Prepares for `points`, of three columns. The left end has y `top`, the right end x `right`.
    void reset(MatrixView points, double right, double top);
    /// Removes all steps.
    void clear() noexcept;

    [[nodiscard]] Index right_end() const noexcept { return right_end_; }
    [[nodiscard]] Index slot(std::size_t row) const noexcept { return slots_[row]; }
    [[nodiscard]] double x(Index slot) const noexcept { return steps_[slot].x; }
    [[nodiscard]] double y(Index slot) const noexcept { return steps_[slot].y; }

    /// The nearest step to the left of `slot`, which need not be a step itself.
    [[nodiscard]] Index before(Index slot) const noexcept {
        std::size_t bit = right_end_ - slot;
        std::size_t level = 0;
        Word later = 0;
        while ((later = word(level, bit) >> (bit % word_bits) >> 1) == 0) {
            bit /= word_bits;
            ++level;
        }
        bit += 1 + lowest_bit(later);
        while (level-- > 0) bit = bit * word_bits + lowest_bit(word(level, bit * word_bits));
        return right_end_ - static_cast<Index>(bit);
    }
    /// @pre `step` is present.
    [[nodiscard]] Index after(Index step) const noexcept { return steps_[step].next; }
    /// Whether the point in `slot` is weakly dominated by `left`, the step before it.
    [[nodiscard]] bool covers(Index left, Index slot) const noexcept {
        return left != left_end && y(left) <= y(slot);
    }

    /// Adds `slot` after the step `left`. Each step that it covers goes, from left to right,
    /// after a call of `leave(step)`.
    template <class Leave>
    void insert(Index left, Index slot, Leave leave) {
        Index step = after(left);
        for (; step != right_end_ && y(step) >= y(slot); step = after(step)) {
            leave(step);
            std::size_t bit = right_end_ - step;
            for (std::size_t level = 0; (word(level, bit) ^= Word{1} << (bit % word_bits)) == 0;
                 ++level) {
                bit /= word_bits;
            }
        }
        steps_[left].next = slot;
        steps_[slot].next = step;
        mark(slot);
    }

private:
    struct Step {
        double x;
        double y;
        Index next;
    };

    [[nodiscard]] Word word(std::size_t level, std::size_t bit) const noexcept {
        return words_[starts_[level] + bit / word_bits];
    }
    Word& word(std::size_t level, std::size_t bit) noexcept {
        return words_[starts_[level] + bit / word_bits];
    }
    void mark(Index slot) noexcept {
        std::size_t bit = right_end_ - slot;
        for (std::size_t level = 0; level < levels_; ++level, bit /= word_bits) {
            word(level, bit) |= Word{1} << (bit % word_bits);
        }
    }

    Sorter sorter_;
    std::vector<double> keys_;
    std::vector<Index> slots_;
    std::vector<Step> steps_;
    /// Bits run from right to left. A set bit in a higher level marks a non-empty word in the level
    /// below.
    std::vector<Word> words_;
    std::array<std::size_t, 6> starts_{};
    std::size_t levels_ = 0;
    Index right_end_ = 1;
};

}  // namespace evodiv
