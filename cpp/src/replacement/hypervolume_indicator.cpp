#include <algorithm>
#include <utility>

#include "evodiv/replacement/front_indicator.hpp"
#include "front_shares.hpp"
#include "remembered_fronts.hpp"

namespace evodiv {
namespace {

/// Measures only the members whose bounds leave them a chance to be the least or the greatest.
class HypervolumeIndicator final : public FrontIndicator {
public:
    HypervolumeIndicator(std::size_t slots, FrontShares front)
        : front_(std::move(front)), listed_(slots) {}

    void forget(Index slot) override { front_.forget(slot); }
    void rescale(const ObjectiveScaler& scaler) override { front_.rescale(scaler); }

    Span<const double> contributions(MatrixView costs, Span<const Word> front,
                                     Span<const Word> wanted) override {
        front_.follow(costs, front);
        front_.settle(wanted);
        return front_.shares();
    }

    Span<const double> contenders(MatrixView costs, Span<const Word> front, Span<Word> wanted,
                                  bool for_least) override {
        if (front_.sampled()) return contributions(costs, front, wanted);
        front_.follow(costs, front);
        const std::size_t left = for_least ? narrow_to_least(wanted) : narrow_to_greatest(wanted);
        if (left > 1) front_.settle(wanted);
        return front_.shares();
    }

private:
    /// Returns how many are left in `wanted`; likewise below.
    std::size_t narrow_to_least(Span<Word> wanted) {
        double least = infinity;
        const std::optional<Index> latest = front_.latest();
        if (latest && has_bit(wanted, *latest)) least = front_.ceiling(front_.bounded(*latest));
        const auto may_win = [&](Index slot) { return front_.floor(slot) <= least; };
        list_suspects(wanted, may_win);
        const auto lower = [&](Index one, Index other) {
            return front_.floor(one) < front_.floor(other);
        };
        std::iter_swap(suspects_.begin(),
                       std::min_element(suspects_.begin(), suspects_.end(), lower));
        for (const Index slot : suspects_) {
            if (may_win(slot)) front_.raise_floor(slot);
            if (may_win(slot)) least = std::min(least, front_.ceiling(front_.bounded(slot)));
        }
        return keep_suspects(wanted, may_win);
    }

    std::size_t narrow_to_greatest(Span<Word> wanted) {
        double greatest = -infinity;
        for_each_member(wanted, [&](Index slot) {
            if (front_.ceiling(slot) == infinity) front_.find_box(slot);
            greatest = std::max(greatest, front_.floor(slot));
        });
        const auto may_win = [&](Index slot) { return front_.ceiling(slot) >= greatest; };
        list_suspects(wanted, may_win);
        const auto lower = [&](Index one, Index other) {
            return front_.ceiling(one) < front_.ceiling(other);
        };
        std::iter_swap(suspects_.begin(),
                       std::max_element(suspects_.begin(), suspects_.end(), lower));
        for (std::size_t place = 0; place < suspects_.size() && suspects_.size() > 1; ++place) {
            const Index slot = suspects_[place];
            if (may_win(slot)) greatest = std::max(greatest, front_.floor(front_.bounded(slot)));
        }
        return keep_suspects(wanted, may_win);
    }

    template <class Test>
    void list_suspects(Span<const Word> wanted, Test may_win) {
        Index* const listed = listed_.data();
        std::size_t count = 0;
        for_each_member(wanted, [&](Index slot) {
            listed[count] = slot;
            count += may_win(slot) ? 1 : 0;
        });
        suspects_ = {listed, count};
    }

    template <class Test>
    std::size_t keep_suspects(Span<Word> wanted, Test may_win) const {
        fill_bits(wanted, 0);
        std::size_t count = 0;
        for (const Index slot : suspects_) {
            wanted[slot / word_bits] |= static_cast<Word>(may_win(slot)) << (slot % word_bits);
            count += may_win(slot) ? 1 : 0;
        }
        return count;
    }

    FrontShares front_;
    std::vector<Index> listed_;
    Span<Index> suspects_;
};

}  // namespace

std::unique_ptr<FrontIndicator> make_hypervolume_indicator(std::size_t slots, std::size_t n_obj,
                                                           double offset,
                                                           std::optional<PreferredRegion> region,
                                                           std::uint64_t seed) {
    if (region) region->validate(n_obj);
    return remember_fronts(slots, n_obj, [=, preferred = std::move(region)] {
        return std::make_unique<HypervolumeIndicator>(
            slots, FrontShares(slots, n_obj, offset, preferred, seed));
    });
}

}  // namespace evodiv
