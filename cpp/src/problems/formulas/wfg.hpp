#pragma once

// The WFG toolkit of Huband, Hingston, Barone and While (2006). Rounding can leave the unit
// interval, which the next step would turn into NaN, so every step clamps its result.

#include "shapes.hpp"

namespace evodiv::formulas {
namespace toolkit {

constexpr double target = 0.35;

template <class Pack>
inline Pack linear_shift(Pack y) {
    return clamp_to_unit((y - target) / where(y <= target, -target, 1.0 - target));
}

/// The order of operations is the toolkit's, since WFG1 raises the rounding error to the power
/// 0.02.
template <class Pack>
inline Pack flat_bias(Pack y) {
    constexpr double level = 0.8;
    constexpr double start = 0.75;
    constexpr double end = 0.85;
    const auto before = y < start;
    const Pack rise = where(before, level * (y - start), (1.0 - level) * max(0.0, y - end));
    return clamp_to_unit(level + rise / where(before, start, 1.0 - end));
}

template <class Pack>
inline Pack deceptive_shift(Pack y) {
    constexpr double opening = 0.001;
    constexpr double decoy = 0.05;
    const Pack outside = abs(y - target) - opening;
    const Pack slope = where(y < target, (decoy - 1.0) / (target - opening),
                             (decoy - 1.0) / (1.0 - target - opening));
    return clamp_to_unit(mul_add(outside, where(outside < 0.0, 1.0 / opening, slope), 1.0));
}

template <class Pack>
inline Pack multimodal_shift(Pack y, double hill_size) {
    const Pack v = (y - target) * where(y <= target, 0.5 / target, 0.5 / (1.0 - target));
    const Pack height = mul_add(2.0 * hill_size, square(v), sinpi_squared(61.0 * v));
    return clamp_to_unit(height * (2.0 / (hill_size + 2.0)));
}

/// The power to which a variable is raised when the mean of those it depends on is `u`.
template <class Pack>
inline Pack bias_exponent(Pack u) {
    return mul_add(u - 0.5, where(u <= 0.5, 2 * 0.98, 2 * 49.0), 1.0);
}

template <class Pack>
void raise_all(Pack* y, const Pack* exponents, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) y[i] = clamp_to_unit(pow(y[i], exponents[i]));
}

/// Biases the first `count` of `n` variables, each by the mean of those after it.
template <class Pack>
void bias_by_later(Pack* y, std::size_t count, std::size_t n, Pack* exponents) {
    Pack later = sum(y + count, n - count);
    for (std::size_t i = count; i-- > 0;) {
        exponents[i] = bias_exponent(later * (1.0 / static_cast<double>(n - 1 - i)));
        later += y[i];
    }
    raise_all(y, exponents, count);
}

/// Biases the variables from `first` on, each by the mean of those before it.
template <class Pack>
void bias_by_earlier(Pack* y, std::size_t first, std::size_t n, Pack* exponents) {
    Pack earlier = sum(y, first);
    for (std::size_t i = first; i < n; ++i) {
        exponents[i] = bias_exponent(earlier * (1.0 / static_cast<double>(i)));
        earlier += y[i];
    }
    raise_all(y + first, exponents + first, n - first);
}

/// Batcher's merge exchange (Knuth, algorithm 5.2.2M), whose steps do not depend on the values.
template <class Pack>
void sort_lanes(Pack* values, std::size_t count) {
    std::size_t half = 1;
    while (2 * half < count) half *= 2;
    for (std::size_t p = half; p > 0; p /= 2) {
        for (std::size_t q = half, r = 0, d = p;; d = q - p, q /= 2, r = p) {
            // The step visits the positions whose bit p equals r.
            for (std::size_t i = r; i + d < count; i = (((i | p) + 1) & ~p) | r) {
                const Pack low = min(values[i], values[i + d]);
                values[i + d] = max(values[i], values[i + d]);
                values[i] = low;
            }
            if (q == p) break;
        }
    }
}

/// Sorts `y`, which gives the sum of all differences in less than quadratic time.
template <class Pack>
Pack nonseparable_reduction(Pack* y, std::size_t count) {
    const Pack total = sum(y, count);
    sort_lanes(y, count);
    Pack differences = 0.0;
    for (std::size_t i = 0; i < count / 2; ++i) {
        differences += static_cast<double>(count - 1 - 2 * i) * (y[count - 1 - i] - y[i]);
    }
    const std::size_t half = (count + 1) / 2;
    const std::size_t largest = half * (1 + 2 * (count - half));
    return mul_add(2.0, differences, total) / static_cast<double>(largest);
}

/// The mean of entries `first` to `last` (excluded), weighted by their number.
template <class Pack>
Pack weighted_mean(const Pack* y, std::size_t first, std::size_t last) {
    Pack total = 0.0;
    for (std::size_t i = first; i < last; ++i) total += static_cast<double>(i + 1) * y[i];
    return total /
           (0.5 * static_cast<double>(last - first) * static_cast<double>(first + last + 1));
}

}  // namespace toolkit

/// The table holds the upper bounds.
struct Wfg {
    int number;
    /// The number of position variables.
    std::size_t k;

    template <class Pack>
    void operator()(const Frame<Pack>& frame) const {
        Pack* const y = frame.x;
        for (std::size_t i = 0; i < frame.n; ++i) y[i] = y[i] / frame.table[i];
        const std::size_t length = transform(y, frame.n, frame.spare);
        const std::size_t group = k / (frame.m - 1);
        Pack* const t = frame.spare;
        for (std::size_t i = 0; i + 1 < frame.m; ++i) t[i] = reduce(y, i * group, (i + 1) * group);
        place(t, reduce(y, k, length), frame.f, frame.m);
    }

    /// Applies the steps before the reduction, and returns how many entries are left.
    template <class Pack>
    std::size_t transform(Pack* y, std::size_t n, Pack* spare) const {
        using namespace toolkit;
        if (number == 7 || number == 9) bias_by_later(y, number == 7 ? k : n - 1, n, spare);
        if (number == 8) bias_by_earlier(y, k, n, spare);
        if (number == 4) {
            for (std::size_t i = 0; i < n; ++i) y[i] = multimodal_shift(y[i], 10.0);
        } else if (number == 5) {
            for (std::size_t i = 0; i < n; ++i) y[i] = deceptive_shift(y[i]);
        } else if (number == 9) {
            for (std::size_t i = 0; i < k; ++i) y[i] = deceptive_shift(y[i]);
            for (std::size_t i = k; i < n; ++i) y[i] = multimodal_shift(y[i], 95.0);
        } else {
            for (std::size_t i = k; i < n; ++i) y[i] = linear_shift(y[i]);
        }
        if (number == 1) {
            for (std::size_t i = k; i < n; ++i) y[i] = flat_bias(y[i]);
            for (std::size_t i = 0; i < n; ++i) y[i] = clamp_to_unit(pow(y[i], 0.02));
        }
        if (number != 2 && number != 3) return n;
        std::size_t length = k;
        for (std::size_t i = k; i < n; i += 2) {
            const Pack pair = mul_add(2.0, abs(y[i] - y[i + 1]), y[i] + y[i + 1]);
            y[length++] = clamp_to_unit(pair * (1.0 / 3));
        }
        return length;
    }

    template <class Pack>
    Pack reduce(Pack* y, std::size_t first, std::size_t last) const {
        const std::size_t count = last - first;
        if (number == 1) return clamp_to_unit(toolkit::weighted_mean(y, first, last));
        if (number == 6 || number == 9) {
            return clamp_to_unit(toolkit::nonseparable_reduction(y + first, count));
        }
        return clamp_to_unit(sum(y + first, count) / static_cast<double>(count));
    }

    /// The last shape function of WFG1 (mixed) or WFG2 (disconnected).
    template <class Pack>
    Pack last_shape(Pack t) const {
        if (number == 2) return clamp_to_unit(1.0 - t * (1.0 - sinpi_squared(5.0 * t)));
        return clamp_to_unit(mul_add(sinpi(10.0 * t), 0.03183098861837907, 1.0 - t));
    }

    /// The objectives at positions `t`, which are overwritten, and `distance`.
    template <class Pack>
    void place(Pack* t, Pack distance, Pack* f, std::size_t m) const {
        if (number <= 2) {
            convex_shape(t, Pack(1.0), f, m);
            f[m - 1] = last_shape(t[0]);
        } else if (number == 3) {
            for (std::size_t i = 1; i + 1 < m; ++i) t[i] = mul_add(distance, t[i] - 0.5, 0.5);
            simplex_shape(t, Pack(1.0), f, m);
        } else {
            for (std::size_t i = 0; i + 1 < m; ++i) t[i] = 1.0 - t[i];
            sphere_shape(t, Pack(1.0), f, m);
        }
        for (std::size_t j = 0; j < m; ++j) {
            f[j] = mul_add(2.0 * static_cast<double>(j + 1), clamp_to_unit(f[j]), distance);
        }
    }
};

}  // namespace evodiv::formulas
