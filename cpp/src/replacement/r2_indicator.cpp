#include <algorithm>
#include <utility>

#include "evodiv/indicators/pool_fronts.hpp"
#include "evodiv/indicators/r2.hpp"
#include "evodiv/indicators/weights.hpp"
#include "evodiv/replacement/front_indicator.hpp"

namespace evodiv {
namespace {

/// Within a step, a front that only loses members is updated in place. Between steps the table
/// carries over where the best two points of each weight vector lie.
class R2Indicator final : public FrontIndicator {
public:
    R2Indicator(std::size_t slots, std::size_t n_obj, std::vector<double> preferred)
        : preferred_(std::move(preferred)),
          origin_(n_obj, 0.0),
          scaler_(n_obj, true),
          // Signed differences also make a cost of minus infinity count as good.
          table_(r2_weights(n_obj), R2Origin::preference),
          scaled_(slots, n_obj),
          held_(words_for(slots), 0),
          members_(slots),
          losses_(slots) {}

    void forget(Index /*slot*/) override { fill_bits(held_, 0); }

    void rescale(const ObjectiveScaler& scaler) override {
        scaler_ = scaler;
        fill_bits(held_, 0);
        for (std::size_t objective = 0; objective < preferred_.size(); ++objective) {
            origin_[objective] = scaler(objective, preferred_[objective]);
        }
    }

    Span<const double> contributions(MatrixView costs, Span<const Word> front,
                                     Span<const Word> wanted) override {
        Word newcomers = 0;
        for (std::size_t word = 0; word < held_.size(); ++word) {
            newcomers |= front[word] & ~held_[word];
        }
        if (newcomers != 0) hold(costs, front);
        for (std::size_t word = 0; word < held_.size(); ++word) {
            for_each_bit(held_[word] & ~front[word], word,
                         [&](Index slot) { table_.remove(members_[slot]); });
            held_[word] = front[word];
        }
        for_each_member(wanted, [&](Index slot) { losses_[slot] = table_.loss(members_[slot]); });
        return losses_;
    }

private:
    void hold(MatrixView costs, Span<const Word> front) {
        slots_.clear();
        for_each_member(front, [&](Index slot) {
            for (std::size_t objective = 0; objective < costs.columns(); ++objective) {
                scaled_(slots_.size(), objective) = scaler_(objective, costs(slot, objective));
            }
            slots_.push_back(slot);
        });
        table_.assign(scaled_.view().slice(0, slots_.size()), origin_);
        for (Index member = 0; member < slots_.size(); ++member) {
            members_[slots_[table_.members().origin(member)]] = member;
        }
        std::copy(front.begin(), front.end(), held_.begin());
    }

    std::vector<double> preferred_;
    std::vector<double> origin_;
    ObjectiveScaler scaler_;
    R2Table table_;
    Matrix scaled_;
    std::vector<Word> held_;
    std::vector<Index> slots_;
    /// The table's number for each slot.
    std::vector<Index> members_;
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
    return std::make_unique<R2Indicator>(slots, n_obj, std::move(preferred));
}

}  // namespace evodiv
