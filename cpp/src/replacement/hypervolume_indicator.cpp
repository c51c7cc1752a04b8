#include <algorithm>
#include <cmath>
#include <utility>

#include "evodiv/indicators/pool_fronts.hpp"
#include "evodiv/indicators/sampled_gain.hpp"
#include "evodiv/replacement/front_indicator.hpp"

namespace evodiv {
namespace {

constexpr std::size_t most_objectives_with_exact_shares = 4;

/// A member's share lies in a box that its neighbours bound. It is computed again only after a
/// point that reaches this box has come or gone.
class HypervolumeIndicator final : public FrontIndicator {
public:
    HypervolumeIndicator(std::size_t slots, std::size_t n_obj, double offset,
                         std::optional<PreferredRegion> region, std::uint64_t seed)
        : offset_(offset),
          greatest_value_(std::pow(1e300, 1.0 / static_cast<double>(n_obj)) / 4),
          preferred_(std::move(region)),
          region_(preferred_),
          scaler_(n_obj, true),
          scaled_(slots, n_obj),
          held_(words_for(slots), 0),
          known_(held_),
          shares_(slots),
          reference_(n_obj),
          corner_(n_obj),
          raised_(n_obj) {
        if (n_obj > most_objectives_with_exact_shares) sampler_.emplace(n_obj, seed);
        points_.assign(scaled_);
        corners_.assign(scaled_);
        for (std::size_t slot = 0; slot < slots; ++slot) points_.hide(slot);
    }

    void forget(Index slot) override {
        if (has_bit(held_, slot)) release(slot);
    }

    void rescale(const ObjectiveScaler& scaler) override {
        scaler_ = scaler;
        fill_bits(known_, 0);
        for_each_member(held_, [&](Index slot) { release(slot); });
        if (!region_ || !preferred_) return;
        for (std::size_t objective = 0; objective < corner_.size(); ++objective) {
            region_->lower[objective] = scaler(objective, preferred_->lower[objective]);
            region_->upper[objective] = scaler(objective, preferred_->upper[objective]);
        }
    }

    Span<const double> contributions(MatrixView costs, Span<const Word> front,
                                     Span<const Word> wanted) override {
        for (std::size_t word = 0; word < held_.size(); ++word) known_[word] &= front[word];
        for (std::size_t word = 0; word < held_.size(); ++word) {
            for_each_bit(held_[word] & ~front[word], word, [&](Index slot) { release(slot); });
            for_each_bit(front[word] & ~held_[word], word, [&](Index slot) { hold(slot, costs); });
        }
        place_reference();
        for (std::size_t word = 0; word < held_.size(); ++word) {
            for_each_bit(wanted[word] & ~known_[word], word, [&](Index slot) { measure(slot); });
            known_[word] |= wanted[word];
        }
        return shares_;
    }

private:
    void hold(Index slot, MatrixView costs) {
        for (std::size_t objective = 0; objective < corner_.size(); ++objective) {
            scaled_(slot, objective) = std::clamp(scaler_(objective, costs(slot, objective)),
                                                  -greatest_value_, greatest_value_);
        }
        points_.overwrite(slot, scaled_.row(slot).data());
        set_bit(held_, slot);
        disturb(slot);
    }

    void release(Index slot) {
        points_.hide(slot);
        clear_bit(held_, slot);
        clear_bit(known_, slot);
        disturb(slot);
    }

    void disturb(Index slot) {
        if (!intersect(known_, known_)) return;
        for (std::size_t j = 0; j < corner_.size(); ++j) corner_[j] = -scaled_(slot, j);
        for (const Index other : corners_.at_most(corner_.data())) clear_bit(known_, other);
    }

    void place_reference() {
        for (std::size_t objective = 0; objective < reference_.size(); ++objective) {
            double worst = -infinity;
            for_each_member(held_,
                            [&](Index slot) { worst = std::max(worst, scaled_(slot, objective)); });
            // Next to an infinite value the offset alone would be lost in rounding.
            const double reference = worst + std::max(offset_, 1e-9 * std::abs(worst));
            if (reference != std::exchange(reference_[objective], reference)) fill_bits(known_, 0);
        }
    }

    void measure(Index slot) {
        const Span<const double> point = scaled_.row(slot);
        corner_ = reference_;
        points_.hide(slot);
        if (points_.tighten(point.data(), corner_.data())) {
            shares_[slot] = gain(point, corner_);
        } else {
            shares_[slot] = 0.0;
            corner_ = reference_;
        }
        for (std::size_t j = 0; j < corner_.size(); ++j) raised_[j] = -corner_[j];
        corners_.overwrite(slot, raised_.data());
        if (region_ && shares_[slot] > 0.0) {
            for (std::size_t j = 0; j < corner_.size(); ++j) {
                raised_[j] = std::max(point[j], region_->lower[j]);
                corner_[j] = std::min(corner_[j], region_->upper[j]);
            }
            shares_[slot] = region_->weigh(shares_[slot], gain(raised_, corner_));
        }
        points_.overwrite(slot, point.data());
    }

    /// What no other member covers of a box within the tightened one.
    double gain(Span<const double> low, Span<const double> high) {
        double volume = 1.0;
        for (std::size_t j = 0; j < low.size(); ++j) volume *= std::max(high[j] - low[j], 0.0);
        if (low.size() == 2 || volume == 0.0) return volume;
        return sampler_ ? sampler_->gain(low, points_, high) : calculator_.gain(low, points_, high);
    }

    double offset_;
    /// Scaled values are cut off here, so that no volume overflows.
    double greatest_value_;
    /// The region in costs, and scaled.
    std::optional<PreferredRegion> preferred_;
    std::optional<PreferredRegion> region_;
    ObjectiveScaler scaler_;
    HypervolumeCalculator calculator_;
    std::optional<SampledGain<2048>> sampler_;
    Matrix scaled_;
    PointColumns points_;
    /// The far corner of each known member's box, negated.
    PointColumns corners_;
    std::vector<Word> held_;
    std::vector<Word> known_;
    std::vector<double> shares_;
    std::vector<double> reference_;
    std::vector<double> corner_;
    std::vector<double> raised_;
};

}  // namespace

std::unique_ptr<FrontIndicator> make_hypervolume_indicator(std::size_t slots, std::size_t n_obj,
                                                           double offset,
                                                           std::optional<PreferredRegion> region,
                                                           std::uint64_t seed) {
    if (region) region->validate(n_obj);
    return std::make_unique<HypervolumeIndicator>(slots, n_obj, offset, std::move(region), seed);
}

}  // namespace evodiv
