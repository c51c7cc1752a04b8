#include <algorithm>
#include <array>
#include <utility>

#include "evodiv/indicators/pool_fronts.hpp"
#include "evodiv/indicators/r2.hpp"
#include "evodiv/indicators/weights.hpp"
#include "evodiv/replacement/front_indicator.hpp"
#include "remembered_fronts.hpp"

namespace evodiv {
namespace {

using kernels::scan_block;

/// Keeps the best two values of each weight vector while members come and go. A contribution is
/// always summed anew over the weights that the member wins, so that its rounding does not depend
/// on earlier calls.
class R2Indicator final : public FrontIndicator {
public:
    R2Indicator(std::size_t slots, R2Blocks blocks, std::size_t n_obj,
                std::vector<double> preferred)
        : preferred_(std::move(preferred)),
          origin_(n_obj, 0.0),
          scaler_(n_obj, true),
          blocks_(std::move(blocks)),
          offsets_(slots, n_obj),
          held_(words_for(slots), 0),
          known_(held_),
          unranked_(words_for(blocks_.count()), 0),
          places_(slots),
          winners_(blocks_.count(), slots),
          stale_(held_),
          losses_(slots) {
        release_all();
    }

    void forget(Index slot) override {
        if (has_bit(held_, slot)) release(slot);
    }

    void rescale(const ObjectiveScaler& scaler) override {
        scaler_ = scaler;
        release_all();
        for (std::size_t objective = 0; objective < preferred_.size(); ++objective) {
            origin_[objective] = scaler(objective, preferred_[objective]);
        }
    }

    Span<const double> contributions(MatrixView costs, Span<const Word> front,
                                     Span<const Word> wanted) override {
        if (count_differences(held_, front) > most_single_changes) {
            fill_bits(unranked_, blocks_.count());
            all_unranked_ = true;
        }
        for (std::size_t word = 0; word < held_.size(); ++word) {
            for_each_bit(held_[word] & ~front[word], word, [&](Index slot) { release(slot); });
            for_each_bit(front[word] & ~held_[word], word, [&](Index slot) { hold(slot, costs); });
        }
        for_each_member(unranked_, [&](Index block) { rank(block); });
        fill_bits(unranked_, 0);
        all_unranked_ = false;
        sum_losses(wanted);
        return losses_;
    }

private:
    /// More changes than this touch nearly every block.
    static constexpr std::size_t most_single_changes = 12;

    void release_all() {
        fill_bits(held_, 0);
        fill_bits(unranked_, blocks_.count());
        all_unranked_ = true;
        columns_.reset(origin_.size(), places_.size());
        slots_.clear();
    }

    void hold(Index slot, MatrixView costs) {
        const Span<double> point = offsets_.row(slot);
        for (std::size_t j = 0; j < point.size(); ++j) {
            // Signed differences also make a cost of minus infinity count as good.
            point[j] = blocks_.limited(scaler_(j, costs(slot, j)) - origin_[j]);
        }
        set_bit(held_, slot);
        clear_bit(known_, slot);
        places_[slot] = static_cast<Index>(slots_.size());
        slots_.push_back(slot);
        columns_.append(point.data());
        visit_weights_reached(slot, [&](Index block, Index lane, double value) {
            kernels::BestTwo& ranked = blocks_.ranked(block);
            ranked.second[lane] = std::max(value, ranked.best[lane]);
            clear_bit(known_, ranked.winner[lane]);
            ranked.winner[lane] = value < ranked.best[lane] ? slot : ranked.winner[lane];
            set_bit(winners_[block], ranked.winner[lane]);
            ranked.best[lane] = std::min(value, ranked.best[lane]);
        });
    }

    void release(Index slot) {
        clear_bit(held_, slot);
        const Index place = places_[slot];
        columns_.remove(place);
        slots_[place] = slots_.back();
        places_[slots_[place]] = place;
        slots_.pop_back();
        visit_weights_reached(slot, [&](Index block, Index, double) { set_bit(unranked_, block); });
    }

    /// Visits the weights of ranked blocks for which a point is no worse than the second best.
    template <class Visit>
    void visit_weights_reached(Index slot, Visit visit) {
        if (all_unranked_) return;
        std::array<double, scan_block> values;
        for (const Index block : blocks_.within_reach(offsets_.row(slot))) {
            if (has_bit(unranked_, block)) continue;
            const Word reached = blocks_.score(block, offsets_.row(slot), values.data());
            for_each_bit(reached, 0, [&](Index lane) { visit(block, lane, values[lane]); });
        }
    }

    void rank(Index block) {
        blocks_.guess_corner(block);
        blocks_.rank(block, columns_);
        const Span<Word> winners = winners_[block];
        for (std::size_t word = 0; word < winners.size(); ++word) {
            known_[word] &= ~std::exchange(winners[word], 0);
        }
        for (Index& winner : blocks_.ranked(block).winner) {
            winner = slots_[winner];
            set_bit(winners, winner);
        }
        for (std::size_t word = 0; word < winners.size(); ++word) known_[word] &= ~winners[word];
    }

    void sum_losses(Span<const Word> wanted) noexcept {
        for (std::size_t word = 0; word < stale_.size(); ++word) {
            stale_[word] = wanted[word] & ~known_[word];
            known_[word] |= wanted[word];
        }
        if (!intersect(stale_, stale_)) return;
        for_each_member(stale_, [&](Index slot) { losses_[slot] = 0.0; });
        for (std::size_t block = 0; block < blocks_.count(); ++block) {
            if (!intersect(winners_[block], stale_)) continue;
            const kernels::BestTwo& ranked = blocks_.ranked(block);
            Word lanes = 0;
            for (std::size_t lane = 0; lane < scan_block; ++lane) {
                lanes |= static_cast<Word>(has_bit(stale_, ranked.winner[lane])) << lane;
            }
            for_each_bit(lanes & low_bits(blocks_.size(block)), 0, [&](Index lane) {
                losses_[ranked.winner[lane]] += ranked.second[lane] - ranked.best[lane];
            });
        }
    }

    std::vector<double> preferred_;
    std::vector<double> origin_;
    ObjectiveScaler scaler_;
    R2Blocks blocks_;
    Matrix offsets_;
    std::vector<Word> held_;
    /// The slots whose entry in `losses_` is up to date.
    std::vector<Word> known_;
    /// The blocks that must be ranked before the next answer.
    std::vector<Word> unranked_;
    bool all_unranked_ = true;
    /// The held points, packed; the slot of each, and the place of each slot.
    PointColumns columns_;
    std::vector<Index> slots_;
    std::vector<Index> places_;
    /// For each block, the slots that have won one of its weights since it was ranked.
    BitRows winners_;
    std::vector<Word> stale_;
    std::vector<double> losses_;
};

}  // namespace

std::unique_ptr<FrontIndicator> make_r2_indicator(std::size_t slots, std::size_t n_obj,
                                                  std::vector<double> preferred) {
    if (!preferred.empty() && preferred.size() != n_obj) {
        throw std::invalid_argument("reference_point needs one value for each of the " +
                                    std::to_string(n_obj) + " objectives, got " +
                                    std::to_string(preferred.size()));
    }
    return remember_fronts(slots, n_obj,
                           [=, blocks = R2Blocks(r2_weights(n_obj)), point = std::move(preferred)] {
                               return std::make_unique<R2Indicator>(slots, blocks, n_obj, point);
                           });
}

}  // namespace evodiv
