#include "evodiv/replacement/front_tracker.hpp"

#include <limits>

namespace evodiv {
namespace {

constexpr Index no_watcher = std::numeric_limits<Index>::max();

}  // namespace

void FrontTracker::reset(const DominanceTable& table) {
    table_ = &table;
    const std::size_t words = words_for(table.size());
    clear_.resize(words);
    fill_bits(clear_, table.size());
    counted_ = clear_;
    front_.assign(words, 0);
    penalized_.resize(words);
    survivors_.clear();
    first_watcher_.assign(table.size(), no_watcher);
    next_watcher_.resize(table.size());
    for (Index candidate = 0; candidate < table.size(); ++candidate) watch_or_join(candidate, 0);
}

void FrontTracker::watch_or_join(Index candidate, std::size_t first_word) {
    const Span<const Word> dominators = table_->dominators(candidate);
    for (std::size_t word = first_word; word < dominators.size(); ++word) {
        if (const Word counted = dominators[word] & counted_[word]) {
            Index& first = first_watcher_[word * word_bits + lowest_bit(counted)];
            next_watcher_[candidate] = first;
            first = candidate;
            return;
        }
    }
    set_bit(front_, candidate);
}

void FrontTracker::release_watchers(Index dominator) {
    for (Index watcher = first_watcher_[dominator]; watcher != no_watcher;) {
        const Index next = next_watcher_[watcher];
        if (has_bit(clear_, watcher)) watch_or_join(watcher, dominator / word_bits);
        watcher = next;
    }
}

bool FrontTracker::update(Spacing& spacing) {
    if (spacing.threshold() > 0.0) {
        spacing.foresee(0, 2 * clear_.size());
        for (std::size_t word = 0; word < clear_.size(); ++word) {
            penalized_[word] = clear_[word] == 0 ? 0 : clear_[word] & ~spacing.clear_word(word);
            clear_[word] &= ~penalized_[word];
            counted_[word] &= ~penalized_[word];
            front_[word] &= ~penalized_[word];
        }
        for (std::size_t word = 0; word < clear_.size(); ++word) {
            for_each_bit(penalized_[word], word, [&](Index gone) { release_watchers(gone); });
        }
    }
    if (intersect(front_, front_)) return true;
    for (const Index survivor : survivors_) clear_bit(counted_, survivor);
    for (const Index survivor : survivors_) release_watchers(survivor);
    survivors_.clear();
    return intersect(front_, front_);
}

void FrontTracker::admit(Index survivor) {
    clear_bit(clear_, survivor);
    clear_bit(front_, survivor);
    survivors_.push_back(survivor);
}

}  // namespace evodiv
