#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/state.hpp"
#include "evodiv/spaces/neighbourhood.hpp"

namespace evodiv::spaces {

/// Predicts what a move will do to the cost, from the moves that were evaluated before.
///
/// A move gains some *features* of a value and loses others, such as two edges of a tour. The
/// model gives each feature a weight and an uncertainty, and corrects them by a Kalman filter
/// without covariances. Tours and linear orderings are exactly linear in their features; for other
/// problems the weights follow the slope near the current value.
///
/// `terms(visit)` describes a move by calling `visit(feature, sign)` for each of its features.
class MoveModel {
public:
    /// A sum of weights, and its variance in units of the variance of an unseen weight.
    struct Forecast {
        float mean = 0.0F;
        float variance = 0.0F;
    };

    /// Beyond `most_weights`, features share weights.
    explicit MoveModel(std::size_t features);

    void add(Forecast& forecast, std::size_t feature, float sign) const noexcept {
        const Forecast& weight = weights_[feature & mask_];
        forecast.mean += sign * weight.mean;
        forecast.variance += weight.variance;
    }
    /// The rise to hope for: under the mean by some standard deviations, so that moves about which
    /// little is known get their turn.
    [[nodiscard]] float hope(const Forecast& forecast) const noexcept {
        return forecast.mean - optimism_ * std::sqrt(forecast.variance);
    }
    template <class Terms>
    [[nodiscard]] Forecast predict(const Terms& terms) const noexcept {
        Forecast forecast;
        terms([&](std::size_t feature, float sign) { add(forecast, feature, sign); });
        return forecast;
    }

    template <class Terms>
    void learn(const Terms& terms, double rise) {
        wake();
        const Forecast forecast = predict(terms);
        const float precision = 1.0F / (forecast.variance + model_noise);
        const float error = static_cast<float>(rise) - forecast.mean;
        terms([&](std::size_t feature, float sign) {
            Forecast& weight = weights_[feature & mask_];
            const float gain = weight.variance * precision;
            weight.mean += sign * gain * error;
            weight.variance = std::max(weight.variance * (1.0F - gain), least_variance);
        });
        note_error(error * error * precision);
    }

    /// Lets one feature start from what is known of a similar one, unless more is known of itself.
    void inherit(std::size_t heir, std::size_t from) noexcept;

    /// Makes room for the weights, which a model that never learns does without.
    void wake();
    void serialize(StateArchive& archive);

private:
    /// The variance of what no feature explains, in the same units.
    static constexpr float model_noise = 0.1F;
    /// No weight is ever held certain, so that it can follow a slope that changes.
    static constexpr float least_variance = 0.015F;

    void note_error(float square) noexcept;

    std::size_t features_;
    std::size_t mask_ = 0;
    std::vector<Forecast> weights_{Forecast{0.0F, 1.0F}};
    /// The running mean of the squared errors, each divided by its forecast's variance.
    float surprise_ = 0.0F;
    float optimism_ = 0.0F;
};

/// Picks the most promising of some moves, except those that *rest* because they were tried lately.
/// A move and its undoing have the same key, so this is also a tabu list (Glover, 1989).
class MovePicker {
public:
    /// @param moves The size of the neighbourhood.
    explicit MovePicker(double moves);

    /// Begins a choice, which falls on `fallback` if all that are offered rest.
    void open(const Move& fallback) noexcept {
        best_ = fallback;
        hope_ = std::numeric_limits<float>::infinity();
    }
    /// `key()` is asked for only if the move is the best so far.
    template <class Key>
    void offer(const Move& move, float hope, const Key& key) noexcept {
        if (!(hope < hope_)) return;
        const auto slot = static_cast<Index>((key() * 0x9E3779B97F4A7C15U) >> shift_);
        if (wakes_at_[slot] - clock_ - 1 < longest_rest_) return;
        best_ = move;
        best_.memory = slot;
        hope_ = hope;
    }
    [[nodiscard]] bool wants_more() const noexcept { return !(hope_ < tolerated_); }
    Move close() noexcept {
        clock_ += tolerated_ >= 0.0F ? tolerant_pace : 1;
        wakes_at_[best_.memory] = clock_ + longest_rest_;
        return best_;
    }
    /// Sets a picked move's rest by its outcome: the worse it did, the longer.
    void learn(const Move& move, double rise) noexcept;

    /// As in `Neighbourhood`. It is not saved.
    void tolerate(double rise) noexcept { tolerated_ = static_cast<float>(rise); }
    /// Lets every move be picked again.
    void forget() noexcept { clock_ += longest_rest_; }
    void serialize(StateArchive& archive);

private:
    /// A tolerant walk wants each move as often as it is acceptable, so rests pass so much faster.
    static constexpr Index tolerant_pace = 20;

    /// Rests are counted in picks, on a clock that may wrap round.
    Index longest_rest_;
    Index clock_ = 0;
    std::vector<Index> wakes_at_;
    int shift_ = 64;
    double usual_rise_ = 0.0;
    Move best_;
    float hope_ = 0.0F;
    float tolerated_ = -std::numeric_limits<float>::infinity();
};

}  // namespace evodiv::spaces
