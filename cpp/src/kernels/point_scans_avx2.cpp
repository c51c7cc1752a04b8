#include <immintrin.h>

#include "point_scans_loops.hpp"

namespace evodiv::kernels {
namespace {

struct FourScanLanes {
    using Values = __m256d;
    using Mask = __m256d;
    static constexpr std::size_t width = 4;

    static Values all(double value) { return _mm256_set1_pd(value); }
    static Values load(const double* source) { return _mm256_loadu_pd(source); }
    static void store(double* target, Values values) { _mm256_storeu_pd(target, values); }
    static void store_whole(Index* target, Values values) {
        _mm_storeu_si128(reinterpret_cast<__m128i*>(target), _mm256_cvttpd_epi32(values));
    }
    static Values add(Values a, Values b) { return _mm256_add_pd(a, b); }
    static Values subtract(Values a, Values b) { return _mm256_sub_pd(a, b); }
    static Values multiply(Values a, Values b) { return _mm256_mul_pd(a, b); }
    static Values min(Values a, Values b) { return _mm256_min_pd(a, b); }
    static Values max(Values a, Values b) { return _mm256_max_pd(a, b); }
    static double least(Values values) {
        const __m128d pair =
            _mm_min_pd(_mm256_castpd256_pd128(values), _mm256_extractf128_pd(values, 1));
        return _mm_cvtsd_f64(_mm_min_sd(pair, _mm_unpackhi_pd(pair, pair)));
    }
    static Mask less(Values a, Values b) { return _mm256_cmp_pd(a, b, _CMP_LT_OQ); }
    static Mask at_most(Values a, Values b) { return _mm256_cmp_pd(a, b, _CMP_LE_OQ); }
    static Mask both(Mask a, Mask b) { return _mm256_and_pd(a, b); }
    static Word bits(Mask mask) { return static_cast<Word>(_mm256_movemask_pd(mask)); }
    static Values where(Mask mask, Values values) { return _mm256_and_pd(mask, values); }
    static Values select(Mask mask, Values set, Values clear) {
        return _mm256_blendv_pd(clear, set, mask);
    }
};

}  // namespace

const PointScans avx2_point_scans = PointScanLoops<FourScanLanes>::table;

}  // namespace evodiv::kernels
