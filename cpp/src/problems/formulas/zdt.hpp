#pragma once

#include "arithmetic.hpp"

namespace evodiv::formulas {

/// Zitzler, Deb and Thiele (2000).
struct Zdt {
    int number;

    template <class Pack>
    void operator()(const Frame<Pack>& frame) const {
        const Pack x1 = frame.x[0];
        Pack f1 = x1;
        if (number == 6) {
            const Pack wave = sinpi_squared(6.0 * x1);
            f1 = 1.0 - exp(-4.0 * x1) * wave * square(wave);
        }
        frame.f[0] = f1;
        frame.f[1] = second_objective(f1, distance(frame.x + 1, frame.n - 1));
    }

    template <class Pack>
    Pack distance(const Pack* x, std::size_t count) const {
        if (number == 4) {
            Pack waves = 0.0;
            for (std::size_t i = 0; i < count; ++i) waves += sinpi_squared(2.0 * x[i]);
            return 1.0 + mul_add(20.0, waves, sum_of_squares(x, count));
        }
        const Pack mean = sum(x, count) / static_cast<double>(count);
        return 1.0 + 9.0 * (number == 6 ? sqrt(sqrt(mean)) : mean);
    }

    template <class Pack>
    Pack second_objective(Pack f1, Pack g) const {
        const Pack ratio = f1 / g;
        if (number == 2 || number == 6) return g * (1.0 - square(ratio));
        const Pack convex = g * (1.0 - sqrt(ratio));
        return number == 3 ? convex - f1 * sinpi(10.0 * f1) : convex;
    }
};

}  // namespace evodiv::formulas
