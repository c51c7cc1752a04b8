#include "rows_avx2.hpp"

#include <immintrin.h>

namespace evodiv::kernels {
namespace {

/// Sums `Packs` groups of four columns in registers. The last group has only the lanes of `mask`.
template <std::size_t Packs>
void add_columns(double* target, std::size_t first, __m256i mask, const WeightedRows& terms) {
    constexpr std::size_t last = Packs - 1;
    __m256d sums[Packs];
    for (std::size_t pack = 0; pack < last; ++pack) {
        sums[pack] = _mm256_loadu_pd(target + first + 4 * pack);
    }
    sums[last] = _mm256_maskload_pd(target + first + 4 * last, mask);
    for (std::size_t row = 0; row < terms.count; ++row) {
        const __m256d factor = _mm256_set1_pd(terms.factors[row * terms.factor_stride]);
        const double* const values = terms.rows + row * terms.row_stride + first;
        for (std::size_t pack = 0; pack < last; ++pack) {
            sums[pack] = _mm256_fmadd_pd(factor, _mm256_loadu_pd(values + 4 * pack), sums[pack]);
        }
        sums[last] =
            _mm256_fmadd_pd(factor, _mm256_maskload_pd(values + 4 * last, mask), sums[last]);
    }
    for (std::size_t pack = 0; pack < last; ++pack) {
        _mm256_storeu_pd(target + first + 4 * pack, sums[pack]);
    }
    _mm256_maskstore_pd(target + first + 4 * last, mask, sums[last]);
}

}  // namespace

void avx2_add_rows(double* target, std::size_t width, const WeightedRows& terms) {
    using Block = void (*)(double*, std::size_t, __m256i, const WeightedRows&);
    constexpr Block blocks[] = {add_columns<1>, add_columns<2>, add_columns<3>, add_columns<4>,
                                add_columns<5>, add_columns<6>, add_columns<7>, add_columns<8>};
    for (std::size_t first = 0; first < width; first += 32) {
        const std::size_t last = width - first < 32 ? width - first - 1 : 31;
        const __m256i mask =
            _mm256_cmpgt_epi64(_mm256_set1_epi64x(static_cast<long long>(last % 4) + 1),
                               _mm256_setr_epi64x(0, 1, 2, 3));
        blocks[last / 4](target, first, mask, terms);
    }
}

}  // namespace evodiv::kernels
