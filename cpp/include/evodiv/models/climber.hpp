#pragma once

#include <algorithm>
#include <cmath>

#include "evodiv/core/state.hpp"

namespace evodiv {

/// A hyperparameter that climbs the likelihood by the sign of its slope alone, as in Rprop
/// (Riedmiller and Braun, 1993). Its steps never vanish, so it follows data that change.
class Climber {
public:
    Climber(double start, double lowest, double highest) noexcept
        : value_(start), lowest_(lowest), highest_(highest) {}

    [[nodiscard]] double value() const noexcept { return value_; }
    void set(double value) noexcept { value_ = std::clamp(value, lowest_, highest_); }

    void climb(double slope, double longest_step) noexcept {
        if (!(std::abs(slope) > 0.0)) return;
        const double length = std::abs(step_) * (slope * step_ > 0.0 ? 1.3 : 0.5);
        step_ = std::copysign(std::clamp(length, 0.05 * longest_step, longest_step), slope);
        set(value_ + step_);
    }

    void serialize(StateArchive& archive) {
        archive.real(value_, lowest_, highest_);
        archive.real(step_, -10.0, 10.0);
    }

private:
    double value_;
    double lowest_;
    double highest_;
    double step_ = 0.3;
};

}  // namespace evodiv
