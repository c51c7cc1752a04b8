#include "evodiv/replacement/steady_replacement.hpp"

#include <algorithm>
#include <utility>

#include "evodiv/replacement/bnp.hpp"

namespace evodiv {
namespace {

/// The member of a set that has exactly one.
std::optional<Index> only_member(Span<const Word> set) noexcept {
    std::optional<Index> found;
    for (std::size_t word = 0; word < set.size(); ++word) {
        if (set[word] == 0) continue;
        if (found || (set[word] & (set[word] - 1)) != 0) return std::nullopt;
        found = static_cast<Index>(word * word_bits + lowest_bit(set[word]));
    }
    return found;
}

}  // namespace

SteadyReplacement::SteadyReplacement(const Bounds& bounds, std::size_t n_obj, std::size_t slots,
                                     bool normalize, std::unique_ptr<FrontIndicator> indicator)
    : bounds_(bounds),
      slots_(slots),
      indicator_(std::move(indicator)),
      scaling_(n_obj, normalize),
      dominance_(slots),
      fronts_(slots),
      worst_(n_obj, 0),
      surveyed_(words_for(slots), 0),
      counted_(words_for(slots)),
      front_(counted_),
      clear_(counted_),
      penalized_(clear_),
      candidates_(clear_),
      contenders_(clear_),
      shadow_(clear_) {
    first_front_.reserve(slots);
}

void SteadyReplacement::start(const Population& pool, Index vacant) {
    scaling_.observe(pool.costs);
    for (Index slot = 0; slot < slots_; ++slot) {
        if (slot == vacant) continue;
        dominance_.insert(slot, pool.costs);
        fronts_.insert(slot, dominance_);
    }
}

Index SteadyReplacement::exchange(const Population& pool, Index newcomer, double threshold) {
    costs_ = pool.costs;
    newcomer_ = newcomer;
    fitted_ = false;
    scale_changed_ |= scaling_.observe(costs_.slice(newcomer, 1));
    dominance_.insert(newcomer, costs_);
    fronts_.insert(newcomer, dominance_);

    if (threshold > 0.0 && !spacing_) spacing_ = std::make_unique<PoolSpacing>(bounds_, slots_);
    const auto closest =
        spacing_ ? spacing_->update(pool.variables, newcomer, threshold) : std::nullopt;
    const Span<const Word> last = fronts_.front(fronts_.count() - 1);
    const Index loser = closest ? loser_of(*closest) : extreme(last, last, -1.0);

    indicator_->forget(loser);
    clear_bit(surveyed_, loser);
    fronts_.erase(loser, dominance_);
    dominance_.erase(loser);
    return loser;
}

Index SteadyReplacement::loser_of(std::array<Index, 2> closest) {
    fill_bits(clear_, slots_);
    fill_bits(shadow_, 0);
    if (is_unopposed(closest[0])) return closest[1];
    if (is_unopposed(closest[1])) return closest[0];

    PoolSpacing& spacing = *spacing_;
    spacing.reset();
    for (const Index survivor : spacing.survivors()) clear_bit(clear_, survivor);
    fill_bits(counted_, slots_);
    fill_bits(penalized_, 0);
    std::copy(fronts_.front(0).begin(), fronts_.front(0).end(), front_.begin());
    shadow_cast_ = false;
    // A shortcut. Suppose that a survivor is nearer to one member of the pair than any third member
    // is to the other. Then the first is penalised, and stays the nearer of the two to the
    // survivors, so it is the loser.
    std::array<float, 2> clearances{1.0F, 1.0F};
    for (std::size_t side = 0; side < 2; ++side) {
        for_each_member(spacing.rivals(closest[side]), [&](Index rival) {
            const float apart =
                rival == closest[1 - side] ? 1.0F : spacing.apartness(closest[side], rival);
            clearances[side] = std::min(clearances[side], apart);
        });
    }
    while (true) {
        select_best_non_penalized(spacing, *this, spacing.survivors().size() + 1);
        const Index survivor = spacing.survivors().back();
        if (survivor == closest[0]) return closest[1];
        if (survivor == closest[1]) return closest[0];
        if (spacing.apartness(closest[0], survivor) < clearances[1]) return closest[0];
        if (spacing.apartness(closest[1], survivor) < clearances[0]) return closest[1];
    }
}

std::optional<Index> SteadyReplacement::best(Spacing& /*spacing*/) {
    if (!intersect(clear_, clear_)) return std::nullopt;
    stop_counting(penalized_);
    while (!intersect(front_, clear_)) {
        std::copy(front_.begin(), front_.end(), penalized_.begin());
        stop_counting(penalized_);
        shadow_cast_ = false;
    }

    const Span<const Word> front = front_;
    for (std::size_t word = 0; word < clear_.size(); ++word) {
        candidates_[word] = front[word] & clear_[word];
    }
    if (const auto only = only_member(candidates_)) return only;
    if (!std::exchange(shadow_cast_, true)) {
        fill_bits(shadow_, 0);
        for (std::size_t word = 0; word < clear_.size(); ++word) {
            for_each_bit(front[word] & ~clear_[word], word, [&](Index slot) { cast_shadow(slot); });
        }
    }
    for (std::size_t word = 0; word < clear_.size(); ++word) {
        for (Word left = candidates_[word]; left != 0; left &= left - 1) {
            const auto candidate = static_cast<Index>(word * word_bits + lowest_bit(left));
            if (is_unopposed(candidate)) return candidate;
        }
    }
    return extreme(front, candidates_, 1.0);
}

void SteadyReplacement::stop_counting(Span<Word> gone) noexcept {
    // Only members that were dominated by one that leaves the front can now join the front.
    const Span<Word> freed = candidates_;
    fill_bits(freed, 0);
    for (std::size_t word = 0; word < gone.size(); ++word) {
        for_each_bit(gone[word] & front_[word], word, [&](Index slot) {
            const Span<const Word> dominated = dominance_.dominated(slot);
            for (std::size_t each = 0; each < freed.size(); ++each) freed[each] |= dominated[each];
        });
        counted_[word] &= ~gone[word];
        front_[word] &= ~std::exchange(gone[word], 0);
    }
    for (std::size_t word = 0; word < freed.size(); ++word) {
        for_each_bit(freed[word] & counted_[word], word, [&](Index slot) {
            const bool joins = !intersect(dominance_.dominators(slot), counted_);
            front_[word] |= static_cast<Word>(joins) << (slot % word_bits);
        });
    }
}

void SteadyReplacement::admit(Index survivor) {
    clear_bit(clear_, survivor);
    // The sets of rivals show who is penalised, so distances are needed only once no candidate is
    // clear.
    const Span<const Word> rivals = spacing_->rivals(survivor);
    for (std::size_t word = 0; word < clear_.size(); ++word) {
        penalized_[word] = clear_[word] & rivals[word];
        clear_[word] &= ~rivals[word];
    }
    cast_shadow(survivor);
}

// A candidate is unopposed if all its clear rivals are in later fronts. It is then sure to survive,
// and the rivals that it penalises cannot affect any earlier choice. So it can be admitted at once,
// without computing the indicator.
bool SteadyReplacement::is_unopposed(Index candidate) const noexcept {
    const Span<const Word> rivals = spacing_->rivals(candidate);
    const Span<const Word> dominated = dominance_.dominated(candidate);
    Word opponents = 0;
    for (std::size_t word = 0; word < clear_.size(); ++word) {
        opponents |= rivals[word] & clear_[word] & ~dominated[word] & ~shadow_[word];
    }
    return opponents == 0;
}

void SteadyReplacement::cast_shadow(Index member) noexcept {
    const Span<const Word> dominated = dominance_.dominated(member);
    for (std::size_t word = 0; word < shadow_.size(); ++word) shadow_[word] |= dominated[word];
}

void SteadyReplacement::fit_scale() {
    // While the members with the worst values stay, only those that have joined can move the nadir.
    const Span<const Word> front = fronts_.front(0);
    const auto stays = [&](Index slot) { return has_bit(surveyed_, slot) && has_bit(front, slot); };
    first_front_.clear();
    if (std::all_of(worst_.begin(), worst_.end(), stays)) {
        first_front_.assign(worst_.begin(), worst_.end());
    } else {
        fill_bits(surveyed_, 0);
    }
    for (std::size_t word = 0; word < front.size(); ++word) {
        for_each_bit(front[word] & ~surveyed_[word], word,
                     [&](Index slot) { first_front_.push_back(slot); });
        surveyed_[word] = front[word];
    }
    for (std::size_t objective = 0; objective < worst_.size(); ++objective) {
        const auto usable = [&](Index slot) {
            return is_ordinary(costs_(slot, objective)) ? costs_(slot, objective) : -infinity;
        };
        const auto better = [&](Index one, Index other) { return usable(one) < usable(other); };
        worst_[objective] = *std::max_element(first_front_.begin(), first_front_.end(), better);
    }
    scale_changed_ |= scaling_.fit(costs_, worst_);
    if (std::exchange(scale_changed_, false)) indicator_->rescale(scaling_.scaler());
}

Index SteadyReplacement::extreme(Span<const Word> front, Span<const Word> wanted, double sign) {
    if (const auto only = only_member(wanted)) return *only;
    if (!std::exchange(fitted_, true)) fit_scale();
    std::copy(wanted.begin(), wanted.end(), contenders_.begin());
    const Span<const double> contributions =
        indicator_->contenders(costs_, front, contenders_, sign < 0.0);
    const auto merit = [&](Index slot) {
        return sign * static_cast<double>(slot <= newcomer_ ? slot + slots_ : slot);
    };
    std::optional<Index> found;
    double greatest = -infinity;
    for_each_member(contenders_, [&](Index slot) {
        const double value = sign * contributions[slot];
        if (found && (value < greatest || (value == greatest && merit(slot) < merit(*found))))
            return;
        greatest = value;
        found = slot;
    });
    return found.value_or(0);
}

}  // namespace evodiv
