#include "evodiv/replacement/steady_replacement.hpp"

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
      unpenalized_(slots),
      clear_(words_for(slots)),
      candidates_(clear_),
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
    unpenalized_.assign(fronts_);
    rank_ = 0;
    shadow_cast_ = false;
    while (true) {
        select_best_non_penalized(spacing, *this, spacing.survivors().size() + 1);
        if (spacing.survivors().back() == closest[0]) return closest[1];
        if (spacing.survivors().back() == closest[1]) return closest[0];
    }
}

std::optional<Index> SteadyReplacement::best(Spacing& spacing) {
    if (!intersect(clear_, clear_)) return std::nullopt;
    for (std::size_t word = 0; word < clear_.size(); ++word) {
        const Word penalized = clear_[word] & ~spacing.clear_word(word);
        clear_[word] &= ~penalized;
        for_each_bit(penalized, word, [&](Index slot) { unpenalized_.erase(slot, dominance_); });
    }
    if (!intersect(clear_, clear_)) return std::nullopt;
    for (; !intersect(unpenalized_.front(rank_), clear_); ++rank_) shadow_cast_ = false;

    const Span<const Word> front = unpenalized_.front(rank_);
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

void SteadyReplacement::admit(Index survivor) {
    clear_bit(clear_, survivor);
    cast_shadow(survivor);
}

// A candidate whose rivals all come after it survives whenever its turn comes, and those that it
// penalises are in no front before then. It may as well go first, which spares the indicator.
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

Index SteadyReplacement::extreme(Span<const Word> front, Span<const Word> wanted, double sign) {
    if (const auto only = only_member(wanted)) return *only;
    if (!std::exchange(fitted_, true)) {
        first_front_.clear();
        for_each_member(fronts_.front(0), [&](Index slot) { first_front_.push_back(slot); });
        scale_changed_ |= scaling_.fit(costs_, first_front_);
        if (std::exchange(scale_changed_, false)) indicator_->rescale(scaling_.scaler());
    }
    const Span<const double> contributions = indicator_->contributions(costs_, front, wanted);
    const auto merit = [&](Index slot) {
        return sign * static_cast<double>(slot <= newcomer_ ? slot + slots_ : slot);
    };
    std::optional<Index> found;
    double greatest = -infinity;
    for_each_member(wanted, [&](Index slot) {
        const double value = sign * contributions[slot];
        if (found && (value < greatest || (value == greatest && merit(slot) < merit(*found))))
            return;
        greatest = value;
        found = slot;
    });
    return found.value_or(0);
}

}  // namespace evodiv
