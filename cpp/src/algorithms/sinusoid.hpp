#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "evodiv/core/limits.hpp"
#include "evodiv/operators/success_history.hpp"

namespace evodiv {

/// The scale factors that L-SHADE-EpSin and EBOwithCMAR use in the first half of a run. One coin
/// a generation chooses between a constant and a wave of growing amplitude.
class Sinusoid {
public:
    using Wave = double (*)(double);

    /// The amplitude is the generation over the expected number of generations. For a population
    /// that shrinks linearly by `kept` = last size / first size, that follows from the progress.
    Sinusoid(Wave wave, std::uint64_t generation, double kept, double progress, Random& random)
        : wave_(wave),
          angle_(2 * pi * static_cast<double>(generation)),
          amplitude_(kept < 1.0 ? std::log1p((kept - 1.0) * progress) / std::log(kept) : progress),
          constant_(random.coin()) {}

    [[nodiscard]] double factor(double frequency) const noexcept {
        if (constant_) return 0.5;
        return std::clamp(0.5 * (1.0 + wave_(angle_ * frequency) * amplitude_),
                          -SuccessHistory::max_used, SuccessHistory::max_used);
    }

private:
    Wave wave_;
    double angle_;
    double amplitude_;
    bool constant_;
};

}  // namespace evodiv
