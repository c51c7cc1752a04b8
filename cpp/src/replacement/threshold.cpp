#include "evodiv/replacement/threshold.hpp"

#include <algorithm>
#include <cmath>

namespace evodiv {

double ThresholdSchedule::at(double progress) const noexcept {
    constexpr double last_geometric = 1e-4;
    if (initial <= 0.0) return 0.0;
    switch (decay) {
        case Decay::linear:
            return progress < end ? initial * (1.0 - progress / end) : 0.0;
        case Decay::geometric: {
            const double whole_fall = std::min(last_geometric / initial, 1.0);
            return progress < end ? initial * std::pow(whole_fall, progress / end) : 0.0;
        }
        case Decay::power:
            return initial * std::pow(shape.value_or(1e-3), progress);
        case Decay::exponential:
            return initial * std::exp(-6.0 * std::pow(progress, shape.value_or(1.5)));
        case Decay::logarithmic: {
            // The curve starts at infinity; it is cut where it exceeds any unit-scaled distance.
            const auto curve = [&](double moment) {
                return 0.05 * initial / std::log2(1.0 + std::max(moment, 1e-12));
            };
            const double lowered = curve(progress) - shape.value_or(curve(end));
            return std::clamp(lowered, 0.0, std::max(initial, 1.0));
        }
    }
    return 0.0;
}

void ThresholdSchedule::bind(OptionBinder& binder) {
    binder.real_or_word("itv", initial, 0.0, 1.0, "adaptive", adaptive);
    binder.real("fmdp", end, 0.0, 1.0);
    binder.choice("schedule", decay,
                  {"linear", "geometric", "power", "exponential", "logarithmic"});
    binder.real("schedule_shape", shape, 0.0, decay == Decay::exponential ? 100.0 : 1.0);
}

}  // namespace evodiv
