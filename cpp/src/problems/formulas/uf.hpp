#pragma once

#include "shapes.hpp"

namespace evodiv::formulas {

/// Subtracts x[0]^(first + step (i - 1)) from every later x[i].
template <class Pack>
void subtract_powers(Pack* x, std::size_t n, double first, double step) {
    const Pack factor = pow(x[0], step);
    Pack power = pow(x[0], first);
    for (std::size_t i = 1; i < n; ++i, power *= factor) x[i] = x[i] - power;
}

/// Zhang, Zhou, Zhao, Suganthan, Liu and Tiwari (2008).
///
/// For j = 1..n the table holds sin(j pi / n), then cos(j pi / n), then 20 / sqrt(j). With the
/// first two, all the angles a + j pi / n of a point cost one sine and one cosine.
struct Uf {
    int number;
    /// Selects the UF2 and UF9 with which VSD-MOEA and AVSD-MOEA/D were published.
    bool thesis;

    template <class Pack>
    void operator()(const Frame<Pack>& frame) const {
        place(frame.x, frame.f);
        subtract_pareto_set(frame);
        // Variable j, counted from 1, belongs to objective j modulo m.
        for (std::size_t objective = 0; objective < frame.m; ++objective) {
            std::size_t first = objective;
            while (first + 1 < frame.m) first += frame.m;
            const std::size_t members = (frame.n - first + frame.m - 1) / frame.m;
            frame.f[objective] += 2.0 / static_cast<double>(members) * distance(frame, first);
        }
    }

    template <class Pack>
    void place(const Pack* x, Pack* f) const {
        const Pack x1 = x[0];
        if (number == 8 || number == 10) return sphere_shape(x, Pack(1.0), f, 3);
        if (number == 9) {
            const Pack gap = max(0.0, (thesis ? 0.6 : 1.1) * (1.0 - 4.0 * square(2.0 * x1 - 1.0)));
            f[0] = (0.5 * gap + x1) * x[1];
            f[1] = (0.5 * gap + (1.0 - x1)) * x[1];
            f[2] = 1.0 - x[1];
        } else if (number <= 4) {
            f[0] = x1;
            f[1] = 1.0 - (number == 4 ? square(x1) : sqrt(x1));
        } else if (number == 7) {
            f[0] = pow(x1, 0.2);
            f[1] = 1.0 - f[0];
        } else {
            const Pack gap =
                number == 5 ? 0.15 * abs(sinpi(20.0 * x1)) : max(0.0, 0.7 * sinpi(4.0 * x1));
            f[0] = x1 + gap;
            f[1] = 1.0 - x1 + gap;
        }
    }

    /// Replaces each distance variable by its offset from the Pareto set.
    template <class Pack>
    void subtract_pareto_set(const Frame<Pack>& frame) const {
        Pack* const x = frame.x;
        const std::size_t n = frame.n;
        if (number == 3) return subtract_powers(x, n, 0.5, 1.5 / static_cast<double>(n - 2));
        const double* const sines = frame.table;
        const double* const cosines = frame.table + n;
        const Pack angle = (frame.m == 2 ? 6.0 : 2.0) * x[0];
        const Pack amplitude = frame.m == 2 ? Pack(-1.0) : -2.0 * x[1];
        const Pack sine = amplitude * sinpi(angle);
        const Pack cosine = amplitude * cospi(angle);
        if (number != 2) {
            for (std::size_t i = frame.m - 1; i < n; ++i) {
                x[i] = mul_add(sine, cosines[i], mul_add(cosine, sines[i], x[i]));
            }
            return;
        }
        // The factor 0.3 x1^2 cos(4a) + 0.6 x1, where cos(4a) = 1 - 8 (sin(a) cos(a))^2.
        const Pack ripple = -2.4 * square(x[0]);
        const Pack crest = x[0] * mul_add(0.3, x[0], 0.6);
        for (std::size_t i = 1; i < n; ++i) {
            const Pack s = mul_add(sine, cosines[i], cosine * sines[i]);
            const Pack c = mul_add(cosine, cosines[i], -sine * sines[i]);
            const bool takes_cosine = (i % 2 == 0) != thesis;
            x[i] = mul_add(mul_add(ripple, square(s * c), crest), takes_cosine ? c : s, x[i]);
        }
    }

    /// The penalty of the offsets `first`, `first + m` and so on.
    template <class Pack>
    Pack distance(const Frame<Pack>& frame, std::size_t first) const {
        const Pack* const y = frame.x;
        const std::size_t n = frame.n;
        const std::size_t m = frame.m;
        Pack total = 0.0;
        if (number == 4) {
            for (std::size_t i = first; i < n; i += m) {
                total += abs(y[i]) / (1.0 + exp(2.0 * abs(y[i])));
            }
            return total;
        }
        for (std::size_t i = first; i < n; i += m) total = mul_add(y[i], y[i], total);
        if (number == 3 || number == 6) {
            Pack product = 1.0;
            for (std::size_t i = first; i < n; i += m) {
                product *= cospi(frame.table[2 * n + i] * y[i]);
            }
            return mul_add(4.0, total, 2.0 - 2.0 * product);
        }
        if (number != 5 && number != 10) return total;
        const double factor = number == 5 ? 2.0 : 4.0;
        Pack waves = 0.0;
        for (std::size_t i = first; i < n; i += m) waves += sinpi_squared(factor * y[i]);
        return mul_add(factor, total, 2.0 * waves);
    }
};

}  // namespace evodiv::formulas
