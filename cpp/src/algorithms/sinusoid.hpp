#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "evodiv/core/limits.hpp"
#include "evodiv/operators/success_history.hpp"

namespace evodiv {

/// The scale factors that L-SHADE-EpSin and EBOwithCMAR use in the first half of a run. In each
/// generation a coin toss chooses between a constant and a wave of growing amplitude.
class Sinusoid {
public:
    using Wave = double (*)(double);

    /// The published amplitude is the generation divided by the total number of generations. Here
    /// that ratio is derived from the progress, so that any budget works. `kept` is the final size
    /// of the linearly shrinking population divided by its initial size.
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
