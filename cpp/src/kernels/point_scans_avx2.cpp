#include <immintrin.h>

#include "pack_avx2.hpp"
#include "point_scans_loops.hpp"

namespace evodiv::kernels {
namespace {

struct FourScanLanes {
    using Pack = avx2::Pack;
    using Mask = avx2::Mask;

    static Pack load(const double* source) { return _mm256_loadu_pd(source); }
    static void store(double* target, Pack pack) { _mm256_storeu_pd(target, pack.lanes); }
    static void store_whole(Index* target, Pack pack) {
        _mm_storeu_si128(reinterpret_cast<__m128i*>(target), _mm256_cvttpd_epi32(pack.lanes));
    }
    static double least(Pack pack) {
        const __m128d pair =
            _mm_min_pd(_mm256_castpd256_pd128(pack.lanes), _mm256_extractf128_pd(pack.lanes, 1));
        return _mm_cvtsd_f64(_mm_min_sd(pair, _mm_unpackhi_pd(pair, pair)));
    }
    static Mask both(Mask a, Mask b) { return a && b; }
    static Word bits(Mask mask) { return static_cast<Word>(_mm256_movemask_pd(mask.lanes)); }
    static Pack only(Mask mask, Pack pack) { return _mm256_and_pd(mask.lanes, pack.lanes); }
    static Pack absent_if(Mask mask, Pack pack) { return _mm256_or_pd(mask.lanes, pack.lanes); }
};

}  // namespace

const PointScans avx2_point_scans = PointScanLoops<FourScanLanes>::table;

}  // namespace evodiv::kernels
