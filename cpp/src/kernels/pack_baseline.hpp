#pragma once

// A pack holds one value for each of `width` points. A formula that is written as a template over
// the pack serves every kernel path; this one has a single lane and the standard library's maths.

#include <cmath>
#include <cstddef>

#include "evodiv/core/limits.hpp"

namespace evodiv::kernels::baseline {

struct Pack {
    static constexpr std::size_t width = 1;

    Pack() = default;
    Pack(double value) noexcept : lane(value) {}

    double lane;
};

/// The outcome of a comparison in each lane.
struct Mask {
    bool holds;
};

inline Pack operator+(Pack a, Pack b) { return a.lane + b.lane; }
inline Pack operator-(Pack a, Pack b) { return a.lane - b.lane; }
inline Pack operator*(Pack a, Pack b) { return a.lane * b.lane; }
inline Pack operator/(Pack a, Pack b) { return a.lane / b.lane; }
inline Pack operator-(Pack a) { return -a.lane; }
inline Pack& operator+=(Pack& a, Pack b) { return a = a + b; }
inline Pack& operator*=(Pack& a, Pack b) { return a = a * b; }
inline Mask operator<(Pack a, Pack b) { return {a.lane < b.lane}; }
inline Mask operator<=(Pack a, Pack b) { return {a.lane <= b.lane}; }
inline Mask operator&&(Mask a, Mask b) { return {a.holds && b.holds}; }

inline Pack where(Mask condition, Pack yes, Pack no) { return condition.holds ? yes : no; }
/// a * b + c, rounded once or twice.
inline Pack mul_add(Pack a, Pack b, Pack c) { return a * b + c; }
/// `b` if either is NaN; likewise `max`.
inline Pack min(Pack a, Pack b) { return where(a < b, a, b); }
inline Pack max(Pack a, Pack b) { return where(b < a, a, b); }
inline Pack abs(Pack x) { return std::abs(x.lane); }
inline Pack floor(Pack x) { return std::floor(x.lane); }
/// The nearest whole number; a tie goes to the even one.
inline Pack round(Pack x) { return std::rint(x.lane); }
inline Pack sqrt(Pack x) { return std::sqrt(x.lane); }

inline Pack sin(Pack x) { return std::sin(x.lane); }
inline Pack cos(Pack x) { return std::cos(x.lane); }
inline Pack exp(Pack x) { return std::exp(x.lane); }
inline Pack log(Pack x) { return std::log(x.lane); }
inline Pack pow(Pack base, Pack exponent) { return std::pow(base.lane, exponent.lane); }

/// sin(pi x). @pre |x| <= 1/2.
inline Pack sinpi_near_zero(Pack x) { return sin(pi * x); }

/// Turns `count` rows of `columns` values into one pack a column. @pre 1 <= count <= width.
inline void load_rows(const double* rows, std::size_t /*count*/, std::size_t columns, Pack* packs) {
    for (std::size_t j = 0; j < columns; ++j) packs[j] = rows[j];
}

/// The reverse of `load_rows`.
inline void store_rows(const Pack* packs, std::size_t /*count*/, std::size_t columns,
                       double* rows) {
    for (std::size_t j = 0; j < columns; ++j) rows[j] = packs[j].lane;
}

}  // namespace evodiv::kernels::baseline
