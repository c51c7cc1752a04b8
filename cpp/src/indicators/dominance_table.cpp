#include "evodiv/indicators/dominance_table.hpp"

#include <algorithm>
#include <array>

namespace evodiv {

template <std::size_t Words>
void DominanceTable::restrict_by(Span<const Index> sorted) {
    const std::size_t words = Words != 0 ? Words : words_;
    std::array<Word, Words> few{};
    passed_.assign(words_, 0);
    Word* const passed = Words != 0 ? few.data() : passed_.data();
    const auto pass = [&](Index member) {
        const Word bit = Word{1} << (member % word_bits);
        if constexpr (Words == 0) passed[member / word_bits] |= bit;
        for (std::size_t word = 0; word != Words; ++word)
            passed[word] |= bit & (0 - static_cast<Word>(word == member / word_bits));
    };
    for (std::size_t first = 0, end = 0; first < sorted.size(); first = end) {
        const double tied_cost = column_[sorted[first]];
        for (; end < sorted.size() && column_[sorted[end]] == tied_cost; ++end) {
            Word* const no_better = other_sets_.data() + sorted[end] * words;
            for (std::size_t word = 0; word < words; ++word) no_better[word] &= ~passed[word];
            depths_[sorted[end]] += static_cast<Index>(first);
        }
        for (std::size_t place = first; place < end; ++place) pass(sorted[place]);
        for (std::size_t place = first; place < end; ++place) {
            Word* const no_worse = dominators_.data() + sorted[place] * words;
            for (std::size_t word = 0; word < words; ++word) no_worse[word] &= passed[word];
        }
    }
}

void DominanceTable::build(MatrixView costs) {
    size_ = costs.rows();
    words_ = words_for(size_);
    dominators_.assign(size_ * words_, ~Word{0});
    other_sets_.assign(size_ * words_, ~Word{0});
    depths_.assign(size_, 0.0);
    column_.resize(size_);
    orders_.clear();
    for (std::size_t objective = 0; objective < costs.columns(); ++objective) {
        for (std::size_t member = 0; member < size_; ++member) {
            column_[member] = costs(member, objective);
        }
        const Span<const Index> sorted = sorter_.order(column_);
        orders_.insert(orders_.end(), sorted.begin(), sorted.end());
        // The usual pool, of 100 parents and 100 children, has four words.
        if (words_ == 4) {
            restrict_by<4>(sorted);
        } else {
            restrict_by<0>(sorted);
        }
    }
    // No worse in every objective, and not also no better in every one.
    for (std::size_t word = 0; word < dominators_.size(); ++word) {
        dominators_[word] &= ~other_sets_[word];
    }
    first_front_.resize(size_);
    std::size_t found = 0;
    for (std::size_t member = 0; member < size_; ++member) {
        first_front_[found] = static_cast<Index>(member);
        found += intersect(dominators(member), dominators(member)) ? 0 : 1;
    }
    first_front_.resize(found);
}

void DominanceTable::rank(Span<const Index> members, std::vector<Index>& ranks) {
    ranks.assign(members.size(), 0);
    const auto is_undominated = [&](Index member) {
        return !intersect(dominators(member), dominators(member));
    };
    if (std::all_of(members.begin(), members.end(), is_undominated)) return;
    column_.resize(members.size());
    for (std::size_t i = 0; i < members.size(); ++i) column_[i] = depths_[members[i]];
    const auto front = [&](std::size_t number) {
        return Span<Word>(other_sets_.data() + number * words_, words_);
    };
    std::size_t fronts = 0;
    // In this order, dominators come first. If a front holds a dominator of a member, so does every
    // earlier front, which allows a binary search.
    for (const Index i : sorter_.order(column_)) {
        std::size_t low = 0;
        for (std::size_t high = fronts; low < high;) {
            const std::size_t middle = (low + high) / 2;
            const bool dominated = intersect(dominators(members[i]), front(middle));
            low = dominated ? middle + 1 : low;
            high = dominated ? high : middle;
        }
        if (low == fronts) fill_bits(front(fronts++), 0);
        set_bit(front(low), members[i]);
        ranks[i] = static_cast<Index>(low);
    }
}

}  // namespace evodiv
