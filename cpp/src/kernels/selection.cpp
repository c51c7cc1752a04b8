#include "evodiv/kernels/selection.hpp"

#include <algorithm>
#include <array>

namespace evodiv::kernels {

extern const Selection avx2_selection;

namespace {

std::uint32_t approach_baseline(const float* tiles, std::size_t n_var, std::size_t block,
                                const std::uint32_t* survivors, std::size_t count, float* nearest,
                                float limit) {
    const std::size_t tile_size = (n_var + 1) * block_size;
    const float* const tile = tiles + block * tile_size;
    for (std::size_t i = 0; i < count; ++i) {
        const float* const survivor =
            tiles + survivors[i] / block_size * tile_size + survivors[i] % block_size;
        std::array<float, block_size> sums{};
        for (std::size_t offset = 0; offset < n_var * block_size; offset += block_size) {
            for (std::size_t lane = 0; lane < block_size; ++lane) {
                const float difference = tile[offset + lane] - survivor[offset];
                sums[lane] += difference * difference;
            }
        }
        for (std::size_t lane = 0; lane < block_size; ++lane) {
            nearest[lane] = std::min(nearest[lane], 0.5F * sums[lane]);
        }
    }
    std::uint32_t clear = 0;
    for (std::size_t lane = 0; lane < block_size; ++lane) {
        clear |= static_cast<std::uint32_t>(nearest[lane] >= limit) << lane;
    }
    return clear;
}

std::uint64_t approach_two_blocks_baseline(const float* tiles, std::size_t n_var, std::size_t block,
                                           std::uint32_t survivor, float* nearest, float limit) {
    const std::uint64_t low = approach_baseline(tiles, n_var, block, &survivor, 1, nearest, limit);
    const std::uint64_t high =
        approach_baseline(tiles, n_var, block + 1, &survivor, 1, nearest + block_size, limit);
    return low | high << block_size;
}

std::size_t greatest_baseline(const float* values, std::size_t count) {
    return static_cast<std::size_t>(std::max_element(values, values + count) - values);
}

std::size_t improve_baseline(const double* columns, std::size_t n_obj, std::size_t count,
                             std::size_t survivor, double* gap, const double* cap) {
    constexpr std::size_t lanes = 8;
    std::size_t best = 0;
    double widest = -1.0;
    for (std::size_t first = 0; first < count; first += lanes) {
        std::array<double, lanes> sums{};
        for (const double* column = columns; column != columns + n_obj * count; column += count) {
            for (std::size_t lane = 0; lane < lanes; ++lane) {
                const double gain = std::max(column[survivor] - column[first + lane], 0.0);
                sums[lane] += gain * gain;
            }
        }
        for (std::size_t candidate = first; candidate < first + lanes; ++candidate) {
            gap[candidate] = std::min(gap[candidate], sums[candidate - first]);
            const double capped = std::min(gap[candidate], cap[candidate]);
            best = capped > widest ? candidate : best;
            widest = std::max(widest, capped);
        }
    }
    return best;
}

constexpr Selection baseline_selection{approach_baseline, approach_baseline,
                                       approach_two_blocks_baseline, greatest_baseline,
                                       improve_baseline};

}  // namespace

const Selection& selection([[maybe_unused]] Path path) noexcept {
#ifdef EVODIV_HAS_AVX2
    if (path == Path::avx2) return avx2_selection;
#endif
    return baseline_selection;
}

}  // namespace evodiv::kernels
