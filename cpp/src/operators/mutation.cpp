#include "evodiv/operators/mutation.hpp"

#include <algorithm>
#include <array>

#include "evodiv/kernels/math.hpp"

namespace evodiv {

void PolynomialMutation::mutate(MatrixRef points, const Bounds& bounds, double /*progress*/,
                                Random& random) const {
    // The chosen values are queued here, so that the two powers that each needs are computed in
    // bulk.
    constexpr std::size_t capacity = 128;
    struct Chosen {
        double* value;
        Index variable;
        /// Uniform in [-1, 1): its sign is the direction of the step.
        double drawn;
    };
    std::array<Chosen, capacity> chosen;
    std::array<double, capacity> powers;
    std::size_t count = 0;

    const auto flush = [&] {
        kernels::math().pow(powers.data(), count, eta + 1);
        for (std::size_t i = 0; i < count; ++i) {
            powers[i] = 1.0 - std::abs(chosen[i].drawn) * (1.0 - powers[i]);
        }
        kernels::math().pow(powers.data(), count, 1.0 / (eta + 1));
        for (std::size_t i = 0; i < count; ++i) {
            const auto [value, variable, drawn] = chosen[i];
            const double step = std::copysign(1.0 - powers[i], drawn) * bounds.width(variable);
            *value = bounds.clamp(variable, *value + step);
        }
        count = 0;
    };
    const auto n_var = static_cast<Index>(points.columns());
    for_each_by_chance(
        points.values().size(), rate.value_or(1.0 / n_var), random, [&](std::size_t position) {
            const Index variable = static_cast<Index>(position) % n_var;
            if (bounds.width(variable) == 0.0) return;
            double& value = points.values()[position];
            const double drawn = random.uniform(-1.0, 1.0);
            const double share =
                (bounds.clamp(variable, value) - bounds.lower()[variable]) / bounds.width(variable);
            const std::array<double, 2> away_from_bound{share, 1.0 - share};
            chosen[count] = {&value, variable, drawn};
            powers[count] = away_from_bound[drawn < 0.0 ? 1 : 0];
            if (++count == capacity) flush();
        });
    flush();
}

}  // namespace evodiv
