#include "evodiv/kernels/point_scans.hpp"

#include "point_scans_loops.hpp"

namespace evodiv::kernels {
namespace {

struct OneScanLane {
    using Values = double;
    using Mask = Word;
    static constexpr std::size_t width = 1;

    static Values all(double value) { return value; }
    static Values load(const double* source) { return *source; }
    static void store(double* target, Values values) { *target = values; }
    static void store_whole(Index* target, Values values) { *target = static_cast<Index>(values); }
    static Values add(Values a, Values b) { return a + b; }
    static Values subtract(Values a, Values b) { return a - b; }
    static Values multiply(Values a, Values b) { return a * b; }
    static Values min(Values a, Values b) { return a < b ? a : b; }
    static Values max(Values a, Values b) { return a > b ? a : b; }
    static double least(Values values) { return values; }
    static Mask less(Values a, Values b) { return a < b ? 1 : 0; }
    static Mask at_most(Values a, Values b) { return a <= b ? 1 : 0; }
    static Mask both(Mask a, Mask b) { return a & b; }
    static Word bits(Mask mask) { return mask; }
    static Values where(Mask mask, Values values) { return mask != 0 ? values : 0; }
    static Values select(Mask mask, Values set, Values clear) { return mask != 0 ? set : clear; }
};

}  // namespace

const PointScans& point_scans([[maybe_unused]] Path path) noexcept {
#ifdef EVODIV_HAS_AVX2
    if (path == Path::avx2) return avx2_point_scans;
#endif
    return PointScanLoops<OneScanLane>::table;
}

}  // namespace evodiv::kernels
