#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/core/bits.hpp"
#include "evodiv/core/matrix.hpp"
#include "evodiv/core/ordering.hpp"

namespace evodiv {

/// Who dominates whom in a pool, as bit sets, for replacements that ask many times.
///
/// It is built from one sort per objective in O(m n^2 / 64) time and n^2 / 4 bytes, and keeps its
/// memory. For the ranks alone of a large set, see `nondominated_ranks`.
class DominanceTable {
public:
    void build(MatrixView costs);

    [[nodiscard]] std::size_t size() const noexcept { return size_; }
    [[nodiscard]] Span<const Word> dominators(std::size_t member) const noexcept {
        return {dominators_.data() + member * words_, words_};
    }
    /// The members that nothing dominates, ascending.
    [[nodiscard]] Span<const Index> first_front() const noexcept { return first_front_; }
    /// All members, by ascending cost in one objective.
    [[nodiscard]] Span<const Index> order(std::size_t objective) const noexcept {
        return {orders_.data() + objective * size_, size_};
    }

    /// Writes the front, from 0, that each of `members` is in when all others are left out.
    void rank(Span<const Index> members, std::vector<Index>& ranks);

private:
    /// @tparam Words The number of words in a set, so that they stay in registers; 0 for any
    /// number.
    template <std::size_t Words>
    void restrict_by(Span<const Index> sorted);

    std::size_t size_ = 0;
    std::size_t words_ = 0;
    std::vector<Word> dominators_;
    /// While building, those that are no better in any objective; while ranking, the fronts.
    std::vector<Word> other_sets_;
    std::vector<Word> passed_;
    std::vector<Index> first_front_;
    std::vector<Index> orders_;
    /// The sum of a member's ranks in the objectives. Each of its dominators has a smaller sum.
    std::vector<double> depths_;
    std::vector<double> column_;
    Sorter sorter_;
};

}  // namespace evodiv
