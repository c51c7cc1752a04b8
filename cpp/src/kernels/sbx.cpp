#include "evodiv/kernels/sbx.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace evodiv::kernels {

void cross_avx2(SbxBatch& batch, std::size_t count, double eta);

namespace {

void cross_baseline(SbxBatch& batch, std::size_t count, double eta) {
    const auto exponent = static_cast<float>(eta + 1);
    for (std::size_t i = 0; i < count; ++i) {
        const double middle = 0.5 * (batch.first[i] + batch.second[i]);
        for (double* const parent : {&batch.first[i], &batch.second[i]}) {
            const double half = *parent - middle;
            const double room = half > 0 ? batch.upper[i] - middle : middle - batch.lower[i];
            // The distribution is cut off at the spread that would reach the bound.
            const double reach = std::abs(half) / std::max({room, std::abs(half),
                                                            std::numeric_limits<double>::min()});
            const float drawn =
                batch.drawn[i] * (2 - std::pow(static_cast<float>(reach), exponent));
            const float spread = std::pow(drawn <= 1 ? drawn : 1 / (2 - drawn), 1 / exponent);
            *parent = std::clamp(middle + spread * half, batch.lower[i], batch.upper[i]);
        }
    }
}

}  // namespace

SbxKernel sbx([[maybe_unused]] Path path) noexcept {
#ifdef EVODIV_HAS_AVX2
    if (path == Path::avx2) return cross_avx2;
#endif
    return cross_baseline;
}

}  // namespace evodiv::kernels
