#pragma once

#include <vector>

#include "evodiv/indicators/dominance_table.hpp"
#include "evodiv/replacement/spacing.hpp"

namespace evodiv {

/// Tracks the *current front* during BNP. The survivors and clear candidates are ranked into
/// fronts, and the current one is the first that still holds a candidate. A penalised candidate
/// stops counting as a dominator.
///
/// Each dominated candidate watches one of its dominators, and is looked at again only when that
/// one is penalised or its front is finished.
class FrontTracker {
public:
    /// `table` must stay unchanged until the selection ends.
    void reset(const DominanceTable& table);

    /// Drops the candidates that have just been penalised, and opens the next front if necessary.
    /// @return Whether any candidate is left.
    bool update(Spacing& spacing);
    /// @pre `survivor` is among `candidates()`.
    void admit(Index survivor);

    /// The clear candidates of the current front, as a set.
    [[nodiscard]] Span<const Word> candidates() const noexcept { return front_; }
    /// The survivors of the current front; none if it was just opened.
    [[nodiscard]] Span<const Index> survivors() const noexcept { return survivors_; }

private:
    void watch_or_join(Index candidate, std::size_t first_word);
    void release_watchers(Index dominator);

    const DominanceTable* table_ = nullptr;
    std::vector<Word> clear_;
    /// Those that count as dominators: the clear candidates and the current front's survivors.
    std::vector<Word> counted_;
    std::vector<Word> front_;
    std::vector<Word> penalized_;
    std::vector<Index> survivors_;
    std::vector<Index> first_watcher_;
    std::vector<Index> next_watcher_;
};

}  // namespace evodiv
