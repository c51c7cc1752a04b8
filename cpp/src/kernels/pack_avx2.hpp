#pragma once

// The four-lane counterpart of pack_baseline.hpp, which has the contracts. Only for files that are
// compiled for AVX2. No lane ever influences another.

#include <immintrin.h>

#include <cstddef>

namespace evodiv::kernels::avx2 {

struct Pack {
    static constexpr std::size_t width = 4;

    Pack() = default;
    Pack(double value) noexcept : lanes(_mm256_set1_pd(value)) {}
    Pack(__m256d values) noexcept : lanes(values) {}

    __m256d lanes;
};

/// All bits set in the lanes where a condition holds.
struct Mask {
    __m256d lanes;
};

inline Pack operator+(Pack a, Pack b) { return _mm256_add_pd(a.lanes, b.lanes); }
inline Pack operator-(Pack a, Pack b) { return _mm256_sub_pd(a.lanes, b.lanes); }
inline Pack operator*(Pack a, Pack b) { return _mm256_mul_pd(a.lanes, b.lanes); }
inline Pack operator/(Pack a, Pack b) { return _mm256_div_pd(a.lanes, b.lanes); }
inline Pack operator-(Pack a) { return _mm256_xor_pd(a.lanes, _mm256_set1_pd(-0.0)); }
inline Pack& operator+=(Pack& a, Pack b) { return a = a + b; }
inline Pack& operator*=(Pack& a, Pack b) { return a = a * b; }
inline Mask operator<(Pack a, Pack b) { return {_mm256_cmp_pd(a.lanes, b.lanes, _CMP_LT_OQ)}; }
inline Mask operator<=(Pack a, Pack b) { return {_mm256_cmp_pd(a.lanes, b.lanes, _CMP_LE_OQ)}; }
inline Mask operator&&(Mask a, Mask b) { return {_mm256_and_pd(a.lanes, b.lanes)}; }
inline bool all(Mask mask) { return _mm256_movemask_pd(mask.lanes) == 0xF; }

inline Pack where(Mask condition, Pack yes, Pack no) {
    return _mm256_blendv_pd(no.lanes, yes.lanes, condition.lanes);
}
inline Pack mul_add(Pack a, Pack b, Pack c) { return _mm256_fmadd_pd(a.lanes, b.lanes, c.lanes); }
inline Pack mul_sub(Pack a, Pack b, Pack c) { return _mm256_fmsub_pd(a.lanes, b.lanes, c.lanes); }
inline Pack min(Pack a, Pack b) { return _mm256_min_pd(a.lanes, b.lanes); }
inline Pack max(Pack a, Pack b) { return _mm256_max_pd(a.lanes, b.lanes); }
inline Pack abs(Pack x) { return _mm256_andnot_pd(_mm256_set1_pd(-0.0), x.lanes); }
inline Pack floor(Pack x) { return _mm256_floor_pd(x.lanes); }
inline Pack round(Pack x) {
    return _mm256_round_pd(x.lanes, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
}
inline Pack sqrt(Pack x) { return _mm256_sqrt_pd(x.lanes); }

inline __m256i bits_of(Pack x) { return _mm256_castpd_si256(x.lanes); }
inline Pack from_bits(__m256i bits) { return _mm256_castsi256_pd(bits); }

/// Lanes without a row repeat the first row, so that they cannot trigger a slow special case.
inline void load_rows(const double* rows, std::size_t count, std::size_t columns, Pack* packs) {
    const double* const second = count > 1 ? rows + columns : rows;
    const double* const third = count > 2 ? rows + 2 * columns : rows;
    const double* const fourth = count > 3 ? rows + 3 * columns : rows;
    std::size_t j = 0;
    for (; j + 1 < columns; j += 2) {
        const __m256d even_rows = _mm256_loadu2_m128d(third + j, rows + j);
        const __m256d odd_rows = _mm256_loadu2_m128d(fourth + j, second + j);
        packs[j] = _mm256_unpacklo_pd(even_rows, odd_rows);
        packs[j + 1] = _mm256_unpackhi_pd(even_rows, odd_rows);
    }
    if (j < columns) packs[j] = _mm256_setr_pd(rows[j], second[j], third[j], fourth[j]);
}

inline void store_rows(const Pack* packs, std::size_t count, std::size_t columns, double* rows) {
    for (std::size_t j = 0; j < columns; ++j) {
        double lanes[Pack::width];
        _mm256_storeu_pd(lanes, packs[j].lanes);
        for (std::size_t row = 0; row < Pack::width; ++row) {
            if (row < count) rows[row * columns + j] = lanes[row];
        }
    }
}

}  // namespace evodiv::kernels::avx2
