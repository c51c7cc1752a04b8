#pragma once

#include "shapes.hpp"
#include "uf.hpp"

namespace evodiv::formulas {

/// The biased problems of Li, Zhang and Deng (2017). The table holds sin(j pi / 2n) for j = 1..n.
struct Bt {
    int number;
    double theta;

    template <class Pack>
    void operator()(const Frame<Pack>& frame) const {
        Pack* const y = frame.x;
        const std::size_t n = frame.n;
        place(frame.x, frame.f);
        if (number == 6 || number == 8) {
            const double step = 1.5 / static_cast<double>(n - 1);
            subtract_powers(y, n, 0.5 + step, step);
        } else {
            const Pack wave = sinpi(6.0 * y[0]);
            for (std::size_t i = 1; i < n; ++i) y[i] = y[i] - (number == 7 ? wave : frame.table[i]);
        }
        // Variable j, counted from 1, belongs to objective j + 1 modulo m.
        for (std::size_t objective = 0; objective < frame.m; ++objective) {
            Pack total = 0.0;
            for (std::size_t i = frame.m - 1 + objective; i < n; i += frame.m) total += cost(y[i]);
            frame.f[objective] += number == 9 ? 10.0 * total : total;
        }
    }

    template <class Pack>
    Pack cost(Pack y) const {
        if (number == 2) return mul_add(0.2, pow(abs(y), theta), y * y);
        // Below -40 the exponential vanishes beside 1, and an underflow would be slow.
        const Pack well = exp(max(-40.0, y * y * (-1.0 / theta)));
        const Pack biased = mul_add(0.2, 1.0 - well, y * y);
        return number == 8 ? 4.0 * square(biased) + 2.0 * sinpi_squared(4.0 * biased) : biased;
    }

    template <class Pack>
    static Pack wavy_front(Pack t) {
        return (1.0 - t) * (1.0 - t * sinpi(8.5 * t));
    }

    template <class Pack>
    void place(const Pack* x, Pack* f) const {
        if (number == 9) return sphere_shape(x, Pack(1.0), f, 3);
        Pack t = x[0];
        if (number == 3) t = pow(abs(t), 0.02);
        if (number == 4) {
            const Pack centre = where(t < 0.5, 1.0, 3.0);
            const Pack offset = 4.0 * t - centre;
            const Pack pushed = pow(abs(offset), 0.06);
            t = 0.25 * (centre + where(offset < 0.0, -pushed, pushed));
        }
        f[0] = t;
        f[1] = number == 5 ? wavy_front(t) : 1.0 - sqrt(t);
    }
};

}  // namespace evodiv::formulas
