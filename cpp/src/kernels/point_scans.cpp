#include "evodiv/kernels/point_scans.hpp"

#include <limits>

#include "pack_baseline.hpp"
#include "point_scans_loops.hpp"

namespace evodiv::kernels {
namespace {

struct OneScanLane {
    using Pack = baseline::Pack;
    using Mask = baseline::Mask;

    static Pack load(const double* source) { return *source; }
    static void store(double* target, Pack pack) { *target = pack.lane; }
    static void store_whole(Index* target, Pack pack) { *target = static_cast<Index>(pack.lane); }
    static double least(Pack pack) { return pack.lane; }
    /// Unlike `&&`, it needs no branch.
    static Mask both(Mask a, Mask b) { return {(bits(a) & bits(b)) != 0}; }
    static Word bits(Mask mask) { return static_cast<Word>(mask.holds); }
    /// `pack` where `mask` holds, and 0 elsewhere.
    static Pack only(Mask mask, Pack pack) { return where(mask, pack, 0); }
    /// NaN where `mask` holds, and `pack` elsewhere.
    static Pack absent_if(Mask mask, Pack pack) {
        return where(mask, std::numeric_limits<double>::quiet_NaN(), pack);
    }
};

}  // namespace

const PointScans& point_scans([[maybe_unused]] Path path) noexcept {
#ifdef EVODIV_HAS_AVX2
    if (path == Path::avx2) return avx2_point_scans;
#endif
    return PointScanLoops<OneScanLane>::table;
}

}  // namespace evodiv::kernels
