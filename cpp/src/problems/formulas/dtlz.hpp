#pragma once

#include "shapes.hpp"

namespace evodiv::formulas {

/// Deb, Thiele, Laumanns and Zitzler (2005).
struct Dtlz {
    int number;

    template <class Pack>
    void operator()(const Frame<Pack>& frame) const {
        const std::size_t positions = frame.m - 1;
        place(frame.x, distance(frame.x + positions, frame.n - positions), frame.f, frame.m);
    }

    /// 0 on the front, which for DTLZ7 is one less than its published g.
    template <class Pack>
    Pack distance(const Pack* x, std::size_t count) const {
        if (number == 7) return 9.0 / static_cast<double>(count) * sum(x, count);
        Pack total = 0.0;
        if (number == 6) {
            for (std::size_t i = 0; i < count; ++i) total += pow(x[i], 0.1);
            return total;
        }
        for (std::size_t i = 0; i < count; ++i) total += square(x[i] - 0.5);
        if (number != 1 && number != 3) return total;
        Pack waves = 0.0;
        for (std::size_t i = 0; i < count; ++i) waves += sinpi_squared(10.0 * (x[i] - 0.5));
        return 100.0 * mul_add(2.0, waves, total);
    }

    /// What one position takes off the last objective of DTLZ7.
    template <class Pack>
    static Pack dip(Pack t) {
        return t * (1.0 + sinpi(3.0 * t));
    }

    /// The objectives at positions `t`, which are overwritten, and distance `g`.
    template <class Pack>
    void place(Pack* t, Pack g, Pack* f, std::size_t m) const {
        if (number == 1) return simplex_shape(t, 0.5 * (1.0 + g), f, m);
        if (number == 7) {
            f[m - 1] = (2.0 + g) * static_cast<double>(m);
            for (std::size_t i = 0; i + 1 < m; ++i) {
                f[i] = t[i];
                f[m - 1] += -dip(t[i]);
            }
            return;
        }
        for (std::size_t i = 0; i + 1 < m; ++i) {
            if (number == 4) t[i] = pow(t[i], 100.0);
            if (number >= 5 && i > 0) t[i] = mul_add(g, t[i], 0.5) / (1.0 + g);
        }
        sphere_shape(t, 1.0 + g, f, m);
    }
};

}  // namespace evodiv::formulas
