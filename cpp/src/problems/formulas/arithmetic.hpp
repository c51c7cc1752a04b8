#pragma once

#include <cstddef>
#include <utility>

#include "frame.hpp"

namespace evodiv::formulas {

template <class Pack>
inline Pack square(Pack x) {
    return x * x;
}

/// Keeps NaN.
template <class Pack>
inline Pack clamp_to_unit(Pack x) {
    return min(1.0, max(0.0, x));
}

template <class Pack>
inline auto is_between(Pack x, double low, double high) {
    return low <= x && x <= high;
}

/// x less the nearest even number, without rounding.
template <class Pack>
inline Pack wrapped(Pack x) {
    return mul_add(round(0.5 * x), -2.0, x);
}

/// sin(pi x). Angles in half turns reduce exactly, which is both faster and more accurate.
template <class Pack>
inline Pack sinpi(Pack x) {
    const Pack angle = wrapped(x);
    return sinpi_near_zero(max(min(angle, 1.0 - angle), -1.0 - angle));
}

template <class Pack>
inline Pack cospi(Pack x) {
    return sinpi_near_zero(0.5 - abs(wrapped(x)));
}

/// sin(pi x)^2, which is (1 - cos(2 pi x)) / 2 without the cancellation.
template <class Pack>
inline Pack sinpi_squared(Pack x) {
    return square(sinpi_near_zero(x - round(x)));
}

template <class Pack>
inline Pack sum(const Pack* values, std::size_t count) {
    Pack total = 0.0;
    for (std::size_t i = 0; i < count; ++i) total += values[i];
    return total;
}

template <class Pack>
inline Pack sum_of_squares(const Pack* values, std::size_t count) {
    Pack total = 0.0;
    for (std::size_t i = 0; i < count; ++i) total = mul_add(values[i], values[i], total);
    return total;
}

/// Written without loops over `rows`, which compilers would keep in memory and copy slowly.
template <class Pack, std::size_t... rows>
inline void multiply_strip(const double* columns, const Pack* vector, std::size_t n, Pack* result,
                           std::index_sequence<rows...> /*strip*/) {
    Pack sums[] = {(columns[rows] * vector[0])...};
    for (std::size_t j = 1; j < n; ++j) {
        const Pack entry = vector[j];
        columns += n;
        ((sums[rows] = mul_add(columns[rows], entry, sums[rows])), ...);
    }
    ((result[rows] = sums[rows]), ...);
}

/// A square matrix, stored column by column, times a vector.
template <class Pack>
void multiply(const double* columns, const Pack* vector, std::size_t n, Pack* result) {
    // Ten sums fit in the registers and hide the latency of two multiply-add units.
    constexpr std::size_t height = 10;
    std::size_t i = 0;
    for (; i + height <= n; i += height) {
        multiply_strip(columns + i, vector, n, result + i, std::make_index_sequence<height>{});
    }
    for (; i < n; ++i) {
        multiply_strip(columns + i, vector, n, result + i, std::index_sequence<0>{});
    }
}

/// The table is a square matrix, column by column; the objectives are its product with x.
struct MatrixProduct {
    template <class Pack>
    void operator()(const Frame<Pack>& frame) const {
        multiply(frame.table, frame.x, frame.n, frame.f);
    }
};

}  // namespace evodiv::formulas
