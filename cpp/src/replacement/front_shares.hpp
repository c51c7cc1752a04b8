#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include "evodiv/core/interruption.hpp"
#include "evodiv/indicators/pool_fronts.hpp"
#include "evodiv/indicators/sampled_gain.hpp"
#include "evodiv/indicators/scaling.hpp"
#include "evodiv/indicators/weighted_hypervolume.hpp"

namespace evodiv {

/// The hypervolume that each member of a changing front alone dominates, called its *share*, with a
/// lower bound (*floor*) and an upper bound (*ceiling*) on it.
///
/// A member's share lies in a box that its neighbours bound. The share is out of date only after a
/// point that dominates part of this box has come or gone. Even then it has bounds: it never
/// exceeds the volume of the box, and a newcomer takes from it at most the part of the box that the
/// newcomer dominates.
class FrontShares {
public:
    FrontShares(std::size_t slots, std::size_t n_obj, double offset,
                std::optional<PreferredRegion> region, std::uint64_t seed)
        : offset_(offset),
          greatest_value_(std::pow(1e300, 1.0 / static_cast<double>(n_obj)) / 4),
          preferred_(std::move(region)),
          region_(preferred_),
          scaler_(n_obj, true),
          scaled_(slots, n_obj),
          held_(words_for(slots), 0),
          known_(held_),
          rough_(held_),
          shares_(slots),
          floors_(slots, -infinity),
          ceilings_(slots, infinity),
          former_corners_(slots, n_obj),
          worst_(n_obj),
          reference_(n_obj),
          corner_(n_obj),
          raised_(n_obj) {
        if (n_obj > most_objectives_with_exact_shares) sampler_.emplace(n_obj, seed);
        points_.assign(scaled_);
        corners_.assign(scaled_);
        for (std::size_t slot = 0; slot < slots; ++slot) points_.hide(slot);
    }

    void forget(Index slot) {
        if (has_bit(held_, slot)) release(slot);
    }

    void rescale(const ObjectiveScaler& scaler) {
        scaler_ = scaler;
        forget_shares();
        for_each_member(held_, [&](Index slot) { release(slot); });
        if (!region_ || !preferred_) return;
        for (std::size_t objective = 0; objective < corner_.size(); ++objective) {
            region_->lower[objective] = scaler(objective, preferred_->lower[objective]);
            region_->upper[objective] = scaler(objective, preferred_->upper[objective]);
        }
    }

    /// Makes `front` the held set.
    void follow(MatrixView costs, Span<const Word> front) {
        if (count_differences(held_, front) > most_tracked_changes) forget_shares();
        for (std::size_t word = 0; word < held_.size(); ++word) {
            for_each_bit(held_[word] & ~front[word], word, [&](Index slot) { release(slot); });
        }
        for (std::size_t word = 0; word < held_.size(); ++word) {
            for_each_bit(front[word] & ~held_[word], word, [&](Index slot) { hold(slot, costs); });
        }
        place_reference();
    }

    /// Sets `corner_` to the far corner of a member's box, and its bounds to what the box allows.
    /// Returns the volume: 0 if another member covers it all, and the corner is then the reference.
    double find_box(Index slot) {
        const Span<const double> point = scaled_.row(slot);
        for (std::size_t j = 0; j < point.size(); ++j) corner_[j] = reference_[j];
        points_.hide(slot);
        double volume = points_.tighten(point.data(), corner_.data()) ? 1.0 : 0.0;
        points_.overwrite(slot, point.data());
        for (std::size_t j = 0; j < point.size(); ++j) {
            volume *= corner_[j] - point[j];
            raised_[j] = -corner_[j];
        }
        corners_.overwrite(slot, raised_.data());
        any_measured_ = true;
        floors_[slot] = 0.0;
        ceilings_[slot] = (1 + share_rounding) * volume + std::numeric_limits<double>::min();
        return volume;
    }

    /// Raises a member's floor, using the floor that it had before the latest newcomer. The
    /// newcomer can only have taken volume that no other member already covered.
    void raise_floor(Index slot) {
        const auto is_own = [&](const FormerFloor& former) { return former.slot == slot; };
        const auto former = std::find_if(former_floors_.begin(), former_floors_.end(), is_own);
        if (!latest_ || former == former_floors_.end() || former->value <= floors_[slot]) return;
        if (has_bit(known_, slot)) return;
        for (std::size_t j = 0; j < corner_.size(); ++j) {
            raised_[j] = std::max(scaled_(slot, j), scaled_(*latest_, j));
            corner_[j] = -former_corners_(slot, j);
        }
        points_.hide(slot);
        points_.hide(*latest_);
        double covered = points_.tighten(raised_.data(), corner_.data()) ? 1.0 : 0.0;
        points_.overwrite(slot, scaled_.row(slot).data());
        points_.overwrite(*latest_, scaled_.row(*latest_).data());
        for (std::size_t j = 0; j < corner_.size(); ++j) covered *= corner_[j] - raised_[j];
        set_floor(slot, former->value - covered);
    }

    /// Measures the share if necessary, so that its floor and ceiling differ by rounding only.
    /// Returns `slot`.
    Index bounded(Index slot) {
        if (!has_bit(known_, slot)) measure(slot, corner_.size() == 3 && !region_);
        return slot;
    }

    /// Makes these shares exact, so that the outcome of a near-tie does not depend on earlier
    /// calls.
    void settle(Span<const Word> wanted) {
        for_each_member(wanted, [&](Index slot) {
            if (!has_bit(known_, slot) || has_bit(rough_, slot)) measure(slot, false);
        });
    }

    /// Whether the shares are estimates, for which the bounds do not hold.
    [[nodiscard]] bool sampled() const noexcept { return sampler_.has_value(); }
    [[nodiscard]] Span<const double> shares() const noexcept { return shares_; }
    [[nodiscard]] double floor(Index slot) const noexcept { return floors_[slot]; }
    /// Infinite until `find_box` or `bounded` has seen the member's present box.
    [[nodiscard]] double ceiling(Index slot) const noexcept { return ceilings_[slot]; }
    /// The member that came last, if it is still there.
    [[nodiscard]] std::optional<Index> latest() const noexcept { return latest_; }

private:
    static constexpr std::size_t most_objectives_with_exact_shares = 4;

    /// Covers the rounding of a share, relative to the volume of its box.
    static constexpr double share_rounding = 1e-12;
    /// After more changes than this, so many shares are out of date that none is kept.
    static constexpr std::size_t most_tracked_changes = 8;

    /// A floor from before the latest newcomer, which holds again if that one goes.
    struct FormerFloor {
        Index slot;
        double value;
    };

    void forget_shares() {
        if (!std::exchange(any_measured_, false)) return;
        fill_bits(known_, 0);
        std::fill(floors_.begin(), floors_.end(), -infinity);
        std::fill(ceilings_.begin(), ceilings_.end(), infinity);
        former_floors_.clear();
    }

    void hold(Index slot, MatrixView costs) {
        const Span<double> point = scaled_.row(slot);
        for (std::size_t j = 0; j < point.size(); ++j) {
            point[j] = std::clamp(scaler_(j, costs(slot, j)), -greatest_value_, greatest_value_);
            worst_[j] = std::max(worst_[j], point[j]);
        }
        points_.overwrite(slot, point.data());
        set_bit(held_, slot);
        latest_ = slot;
        former_floors_.clear();
        for (const Index other : boxes_reached_by(slot)) {
            double covered = 1.0;
            for (std::size_t j = 0; j < point.size(); ++j) {
                former_corners_(other, j) = corners_(other, j);
                covered *= -corners_(other, j) - std::max(point[j], scaled_(other, j));
            }
            clear_bit(known_, other);
            former_floors_.push_back({other, floors_[other]});
            floors_[other] -= std::max(covered, 0.0);
        }
    }

    void release(Index slot) {
        points_.hide(slot);
        corners_.hide(slot);
        clear_bit(held_, slot);
        clear_bit(known_, slot);
        for (const Index other : boxes_reached_by(slot)) {
            clear_bit(known_, other);
            ceilings_[other] = infinity;
        }
        if (latest_ == slot) restore_floors();
        floors_[slot] = -infinity;
        ceilings_[slot] = infinity;
        for (std::size_t j = 0; j < worst_.size(); ++j) {
            worst_known_ &= scaled_(slot, j) < worst_[j];
        }
    }

    /// Takes a floor that holds for the box that a member had before the latest newcomer.
    void set_floor(Index slot, double value) {
        if (!has_bit(held_, slot) || value <= floors_[slot]) return;
        floors_[slot] = value;
        corners_.overwrite(slot, former_corners_.row(slot).data());
        clear_bit(known_, slot);
        ceilings_[slot] = infinity;
    }

    void restore_floors() {
        for (const auto& [slot, former] : former_floors_) set_floor(slot, former);
        former_floors_.clear();
        latest_.reset();
    }

    Span<const Index> boxes_reached_by(Index slot) {
        if (!any_measured_) return {};
        for (std::size_t j = 0; j < corner_.size(); ++j) corner_[j] = -scaled_(slot, j);
        return corners_.at_most(corner_.data());
    }

    void place_reference() {
        for (std::size_t j = 0; j < reference_.size(); ++j) {
            double worst = worst_known_ ? worst_[j] : -infinity;
            if (!worst_known_) {
                for_each_member(held_,
                                [&](Index slot) { worst = std::max(worst, scaled_(slot, j)); });
            }
            worst_[j] = worst;
            // Next to an infinite value the offset alone would be lost in rounding.
            const double reference = worst + std::max(offset_, 1e-9 * std::abs(worst));
            if (reference != std::exchange(reference_[j], reference)) forget_shares();
        }
        worst_known_ = true;
    }

    void measure(Index slot, bool roughly) {
        if (sampled()) allow_interruption();
        const Span<const double> point = scaled_.row(slot);
        const double volume = find_box(slot);
        points_.hide(slot);
        double share = volume > 0.0 ? -1.0 : 0.0;
        if (roughly && share < 0.0) share = rough_gain(point);
        roughly&& share >= 0.0 && volume > 0.0 ? set_bit(rough_, slot) : clear_bit(rough_, slot);
        if (share < 0.0) share = exact_gain(point);
        points_.overwrite(slot, point.data());
        set_bit(known_, slot);
        shares_[slot] = share;
        // The floor must also hold against the rounding in a box that has since grown.
        double largest = 1.0;
        for (std::size_t j = 0; j < point.size(); ++j) largest *= reference_[j] - point[j];
        floors_[slot] = share - share_rounding * largest;
        ceilings_[slot] = share + share_rounding * volume + std::numeric_limits<double>::min();
    }

    /// The quick way for three objectives; negative where it does not apply.
    double rough_gain(Span<const double> point) {
        const Span<const Index> inside = points_.below(corner_.data());
        return points_.scans().uncovered_of_three(points_.view(), inside.data(), inside.size(),
                                                  point.data(), corner_.data());
    }

    double exact_gain(Span<const double> point) {
        const double whole = gain(point, corner_);
        if (!region_ || whole <= 0.0) return whole;
        for (std::size_t j = 0; j < corner_.size(); ++j) {
            raised_[j] = std::max(point[j], region_->lower[j]);
            corner_[j] = std::min(corner_[j], region_->upper[j]);
        }
        return region_->weigh(whole, gain(raised_, corner_));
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
    /// The far corner of each measured member's box, negated.
    PointColumns corners_;
    std::vector<Word> held_;
    /// The slots whose share is up to date, and those among them whose share is exact only up to
    /// rounding.
    std::vector<Word> known_;
    std::vector<Word> rough_;
    std::vector<double> shares_;
    /// Whether any share was measured since all were forgotten.
    bool any_measured_ = false;
    /// A lower bound on what each member alone covers of the box in `corners_`.
    std::vector<double> floors_;
    /// An upper bound on each share.
    std::vector<double> ceilings_;
    std::optional<Index> latest_;
    std::vector<FormerFloor> former_floors_;
    Matrix former_corners_;
    std::vector<double> worst_;
    bool worst_known_ = false;
    std::vector<double> reference_;
    std::vector<double> corner_;
    std::vector<double> raised_;
};

}  // namespace evodiv
