#pragma once

// The single-objective functions of n values z from which the classic and CEC problems are made.

#include "arithmetic.hpp"

namespace evodiv::formulas {

constexpr double schwefel_depth = 418.9828872724338;
constexpr double schwefel_minimiser = 420.9687462275036;

template <class Pack>
Pack weighted_squares(const Pack* z, std::size_t n, const double* weights) {
    Pack total = 0.0;
    for (std::size_t i = 0; i < n; ++i) total = mul_add(weights[i] * z[i], z[i], total);
    return total;
}

template <class Pack>
Pack different_powers(const Pack* z, std::size_t n) {
    Pack total = 0.0;
    for (std::size_t i = 0; i < n; ++i) {
        Pack factor = abs(z[i]);
        Pack power = factor;
        for (std::size_t bits = i; bits > 0; bits /= 2) {
            if (bits % 2 == 1) power *= factor;
            factor *= factor;
        }
        total += power;
    }
    return total;
}

template <class Pack>
Pack zakharov(const Pack* z, std::size_t n) {
    Pack moment = 0.0;
    Pack weight = 0.5;
    for (std::size_t i = 0; i < n; ++i, weight += 0.5) moment = mul_add(weight, z[i], moment);
    return sum_of_squares(z, n) + square(moment) + square(square(moment));
}

/// One term of Rosenbrock's function, moved so that it is least at (0, 0).
template <class Pack>
inline Pack valley(Pack a, Pack b) {
    return mul_add(100.0, square(mul_add(a, a + 2.0, -b)), a * a);
}

template <class Pack>
Pack rosenbrock(const Pack* z, std::size_t n) {
    Pack total = 0.0;
    for (std::size_t i = 0; i + 1 < n; ++i) total += valley(z[i], z[i + 1]);
    return total;
}

/// The sum of (1 - cos(2 pi z)) / 2.
template <class Pack>
Pack ripples(const Pack* z, std::size_t n) {
    Pack total = 0.0;
    for (std::size_t i = 0; i < n; ++i) total += sinpi_squared(z[i]);
    return total;
}

template <class Pack>
Pack rastrigin(const Pack* z, std::size_t n) {
    return mul_add(20.0, ripples(z, n), sum_of_squares(z, n));
}

template <class Pack>
Pack ackley(const Pack* z, std::size_t n) {
    const double share = 1.0 / static_cast<double>(n);
    return 20.0 * (1.0 - exp(-0.2 * sqrt(share * sum_of_squares(z, n)))) +
           2.718281828459045 * (1.0 - exp(-2.0 * share * ripples(z, n)));
}

/// @param frequencies 1 / (pi sqrt(i)) for i from 1.
template <class Pack>
Pack griewank(const Pack* z, std::size_t n, const double* frequencies) {
    Pack product = 1.0;
    for (std::size_t i = 0; i < n; ++i) product *= cospi(frequencies[i] * z[i]);
    return mul_add(sum_of_squares(z, n), 1.0 / 4000, 1.0 - product);
}

template <class Pack>
inline Pack schwefel_term(Pack t) {
    return mul_add(-t, sin(sqrt(abs(t))), schwefel_depth);
}

template <class Pack>
Pack schwefel(const Pack* z, std::size_t n) {
    Pack total = 0.0;
    for (std::size_t i = 0; i < n; ++i) total += schwefel_term(z[i]);
    return total;
}

/// Schwefel's function moved to the origin; beyond 500 it is folded back and penalised.
/// It overwrites z.
template <class Pack>
Pack folded_schwefel(Pack* z, std::size_t n) {
    Pack penalty = 0.0;
    for (std::size_t i = 0; i < n; ++i) {
        const Pack t = z[i] + schwefel_minimiser;
        const Pack size = abs(t);
        const Pack remainder = mul_add(floor(0.002 * size), -500.0, size);
        // The rounded quotient can be one too large, but never too small.
        const Pack folded = where(remainder < 0.0, -remainder, 500.0 - remainder);
        z[i] = where(500.0 < size, where(t < 0.0, -folded, folded), t);
        penalty += square(max(0.0, size - 500.0));
    }
    return mul_add(penalty, 1e-4 / static_cast<double>(n), schwefel(z, n));
}

/// Each variable adds the sum over j = 0..20 of 2^-j (1 - cos(2 pi 3^j z)).
template <class Pack>
Pack weierstrass(const Pack* z, std::size_t n) {
    // With y = 2 cos(a), the next term has y (y^2 - 3). That multiplies a rounding error by up to
    // 9, so the series is cut into runs that each start from a true cosine.
    constexpr std::size_t runs = 3;
    constexpr int terms_per_run = 7;
    constexpr double frequencies[runs] = {1.0, 2187.0, 4782969.0};
    constexpr double amplitudes[runs] = {0x1p-7, 0x1p-14, 0x1p-21};
    Pack total = 0.0;
    for (std::size_t i = 0; i < n; ++i) {
        Pack y[runs];
        Pack sums[runs];
        for (std::size_t run = 0; run < runs; ++run) {
            sums[run] = y[run] = mul_add(sinpi_squared(frequencies[run] * z[i]), -4.0, 2.0);
        }
        for (int term = 1; term < terms_per_run; ++term) {
            for (std::size_t run = 0; run < runs; ++run) {
                y[run] *= mul_add(y[run], y[run], -3.0);
                sums[run] = mul_add(sums[run], 2.0, y[run]);
            }
        }
        Pack series = 2.0 - 0x1p-20;
        for (std::size_t run = 0; run < runs; ++run) {
            series = mul_add(sums[run], -amplitudes[run], series);
        }
        total += series;
    }
    return total;
}

/// The sum over j = 1..32 of the distance from t to the nearest multiple of 2^-j.
template <class Pack>
inline Pack takagi(Pack t) {
    // Terms j and j + 1 add up to min(2 d, 2^-(j+1)), where d is term j. Adding and subtracting
    // `rounder` rounds to a multiple of 2^(1-j).
    const Pack twice = 2.0 * (t - round(t));
    double rounder = 0x1.8p52;
    double cap = 0.25;
    Pack total = 0.0;
    for (int pair = 0; pair < 16; ++pair, rounder *= 0.25, cap *= 0.25) {
        total += min(cap, abs(twice - ((twice + rounder) - rounder)));
    }
    return total;
}

/// @param exponent 10 / n^1.2.
template <class Pack>
Pack katsuura(const Pack* z, std::size_t n, double exponent) {
    Pack product = 1.0;
    Pack weight = 1.0;
    for (std::size_t i = 0; i < n; ++i, weight += 1.0)
        product *= mul_add(weight, takagi(z[i]), 1.0);
    return (pow(product, exponent) - 1.0) * (10.0 / static_cast<double>(n * n));
}

/// HappyCat, or with `bat` HGBat (Beyer and Finck, 2012), of z - 1.
template <class Pack>
Pack happy_cat(const Pack* z, std::size_t n, bool bat) {
    Pack squares = 0.0;
    Pack total = 0.0;
    for (std::size_t i = 0; i < n; ++i) {
        squares += square(z[i] - 1.0);
        total += z[i] - 1.0;
    }
    const auto count = static_cast<double>(n);
    const Pack groove =
        bat ? sqrt(abs(square(squares) - square(total))) : sqrt(sqrt(abs(squares - count)));
    return groove + (0.5 * squares + total) / count + 0.5;
}

template <class Pack>
Pack griewank_of_rosenbrock(const Pack* z, std::size_t n) {
    Pack total = 0.0;
    for (std::size_t i = 0; i < n; ++i) {
        const Pack t = valley(z[i], z[i + 1 < n ? i + 1 : 0]);
        total += mul_add(t * t, 1.0 / 4000, 1.0 - cos(t));
    }
    return total;
}

template <class Pack>
Pack schaffer6(const Pack* z, std::size_t n) {
    Pack total = 0.5 * static_cast<double>(n);
    for (std::size_t i = 0; i < n; ++i) {
        const Pack t = mul_add(z[i], z[i], square(z[i + 1 < n ? i + 1 : 0]));
        const Pack wave = sinpi_squared(0.3183098861837907 * sqrt(t));
        total += (wave - 0.5) / square(mul_add(0.001, t, 1.0));
    }
    return total;
}

/// It overwrites z.
template <class Pack>
Pack schaffer7(Pack* z, std::size_t n) {
    // With u = (z_i^2 + z_(i+1)^2)^(1/20), a term is u^5 (1 + sin(50 u^2)^2).
    for (std::size_t i = 0; i + 1 < n; ++i) z[i] = pow(mul_add(z[i], z[i], square(z[i + 1])), 0.05);
    Pack total = 0.0;
    for (std::size_t i = 0; i + 1 < n; ++i) {
        const Pack u2 = square(z[i]);
        total = mul_add(square(u2) * z[i], 1.0 + sinpi_squared(15.915494309189533 * u2), total);
    }
    return square(total / static_cast<double>(n - 1));
}

template <class Pack>
Pack levy(const Pack* z, std::size_t n) {
    // v is the usual w - 1, and the squared sine has period 1.
    const auto v = [z](std::size_t i) { return mul_add(z[i], 0.25, -0.25); };
    Pack total = sinpi_squared(v(0)) + square(v(n - 1)) * (1.0 + sinpi_squared(2.0 * v(n - 1)));
    for (std::size_t i = 0; i + 1 < n; ++i) {
        const Pack wave = sinpi_squared(v(i) + 0.3183098861837907);
        total = mul_add(square(v(i)), mul_add(10.0, wave, 1.0), total);
    }
    return total;
}

/// The lower of Lunacek's two bowls; the second is wider and lies `distance` away on every axis.
template <class Pack>
Pack two_funnels(const Pack* z, std::size_t n, double steepness, double distance) {
    Pack other = 0.0;
    for (std::size_t i = 0; i < n; ++i) other += square(z[i] + distance);
    return min(sum_of_squares(z, n), mul_add(steepness, other, static_cast<double>(n)));
}

}  // namespace evodiv::formulas
