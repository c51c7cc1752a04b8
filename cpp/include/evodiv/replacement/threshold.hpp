#pragma once

#include <optional>

#include "evodiv/core/options.hpp"

namespace evodiv {

/// How the threshold D falls with the progress r (Chacón Castillo's thesis, appendix D.3).
enum class Decay {
    linear,       ///< initial * (1 - r / end), and 0 from `end` on
    geometric,    ///< by a constant factor, to 1e-4 at `end`, and 0 from there on
    power,        ///< initial * shape^r; the shape is 0.001 by default
    exponential,  ///< initial * exp(-6 r^shape); the shape is 1.5 by default
    logarithmic,  ///< 0.05 initial / log2(1 + r) - shape; by default it reaches 0 at `end`
};

/// Minimum distance between survivors, shrinking as the budget is spent.
///
/// A wide threshold forces exploration early; at zero, selection is purely elitist.
struct ThresholdSchedule {
    /// The initial threshold value, "itv".
    double initial = 0.4;
    /// The final moment of diversity promotion, "fmdp", as a share of the budget.
    double end = 0.5;
    Decay decay = Decay::linear;
    std::optional<double> shape = std::nullopt;
    /// Lets `RunningThreshold` choose the initial value, and lower it during the run.
    bool adaptive = false;

    /// Threshold once the share `progress` of the budget is spent.
    [[nodiscard]] double at(double progress) const noexcept;

    void bind(OptionBinder& binder);
};

}  // namespace evodiv
