#include "evodiv/kernels/sbx.hpp"
#include "pack_avx2.hpp"

namespace evodiv::kernels {
namespace {

using avx2::Pack;

__m256 all_of(float value) { return _mm256_set1_ps(value); }

/// base^exponent to about single precision, for positive normal bases; never under e^-60.
__m256 power_of_floats(__m256 base, __m256 exponent) {
    constexpr float ln2 = 0.693147181F;
    // base = 2^whole * mantissa, with the mantissa between the roots of 1/2 and 2.
    const __m256i bits = _mm256_castps_si256(base);
    const __m256i whole =
        _mm256_srai_epi32(_mm256_sub_epi32(bits, _mm256_set1_epi32(0x3f3504f3)), 23);
    const __m256 mantissa =
        _mm256_castsi256_ps(_mm256_sub_epi32(bits, _mm256_slli_epi32(whole, 23)));
    const __m256 z =
        _mm256_div_ps(_mm256_sub_ps(mantissa, all_of(1)), _mm256_add_ps(mantissa, all_of(1)));
    const __m256 square = _mm256_mul_ps(z, z);
    __m256 series = _mm256_fmadd_ps(square, all_of(2.0F / 7), all_of(2.0F / 5));
    series = _mm256_fmadd_ps(square, _mm256_fmadd_ps(square, series, all_of(2.0F / 3)), all_of(2));
    const __m256 logarithm =
        _mm256_fmadd_ps(_mm256_cvtepi32_ps(whole), all_of(ln2), _mm256_mul_ps(z, series));

    const __m256 product = _mm256_max_ps(_mm256_mul_ps(logarithm, exponent), all_of(-60));
    const __m256i doublings = _mm256_cvtps_epi32(_mm256_mul_ps(product, all_of(1 / ln2)));
    const __m256 rest = _mm256_fnmadd_ps(_mm256_cvtepi32_ps(doublings), all_of(ln2), product);
    constexpr float taylor[] = {1.0F / 120, 1.0F / 24, 1.0F / 6, 0.5F, 1, 1};
    __m256 sum = all_of(1.0F / 720);
    for (const float term : taylor) sum = _mm256_fmadd_ps(sum, rest, all_of(term));
    return _mm256_castsi256_ps(
        _mm256_add_epi32(_mm256_castps_si256(sum), _mm256_slli_epi32(doublings, 23)));
}

}  // namespace

void cross_avx2(SbxBatch& batch, std::size_t count, double eta) {
    // Several short loops over the whole batch let the processor overlap their dependency chains.
    alignas(32) float factors[2][SbxBatch::capacity];
    double* const parents[] = {batch.first, batch.second};
    const auto middle_at = [&](std::size_t i) {
        return (Pack(_mm256_load_pd(batch.first + i)) + _mm256_load_pd(batch.second + i)) * 0.5;
    };
    for (std::size_t side = 0; side < 2; ++side) {
        for (std::size_t i = 0; i < count; i += Pack::width) {
            const Pack middle = middle_at(i);
            const Pack half = Pack(_mm256_load_pd(parents[side] + i)) - middle;
            const Pack room = where(0.0 < half, Pack(_mm256_load_pd(batch.upper + i)) - middle,
                                    middle - _mm256_load_pd(batch.lower + i));
            const Pack reach = abs(half) / max(max(room, abs(half)), 0x1p-1022);
            _mm_store_ps(factors[side] + i, _mm256_cvtpd_ps(max(reach, 1e-30).lanes));
        }
        for (std::size_t i = 0; i < count; i += SbxBatch::lanes) {
            const __m256 cut = power_of_floats(_mm256_load_ps(factors[side] + i),
                                               all_of(static_cast<float>(eta + 1)));
            const __m256 drawn =
                _mm256_mul_ps(_mm256_load_ps(batch.drawn + i), _mm256_sub_ps(all_of(2), cut));
            _mm256_store_ps(
                factors[side] + i,
                _mm256_div_ps(_mm256_min_ps(drawn, all_of(1)),
                              _mm256_min_ps(_mm256_sub_ps(all_of(2), drawn), all_of(1))));
        }
        for (std::size_t i = 0; i < count; i += SbxBatch::lanes) {
            _mm256_store_ps(factors[side] + i,
                            power_of_floats(_mm256_load_ps(factors[side] + i),
                                            all_of(static_cast<float>(1 / (eta + 1)))));
        }
    }
    for (std::size_t i = 0; i < count; i += Pack::width) {
        const Pack middle = middle_at(i);
        for (std::size_t side = 0; side < 2; ++side) {
            const Pack half = Pack(_mm256_load_pd(parents[side] + i)) - middle;
            const Pack child =
                mul_add(_mm256_cvtps_pd(_mm_load_ps(factors[side] + i)), half, middle);
            _mm256_store_pd(parents[side] + i, min(max(child, _mm256_load_pd(batch.lower + i)),
                                                   _mm256_load_pd(batch.upper + i))
                                                   .lanes);
        }
    }
}

}  // namespace evodiv::kernels
