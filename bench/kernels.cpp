// The main kernels on data in the first-level cache, in processor cycles.
//
//     cmake -B build -DEVODIV_TESTS=ON && cmake --build build --target evodiv_kernel_speed
//     build/evodiv_kernel_speed

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <vector>

#include "evodiv/core/aligned.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/kernels/math.hpp"
#include "evodiv/kernels/sbx.hpp"
#include "evodiv/kernels/selection.hpp"

namespace {

using namespace evodiv;

/// The best of many short timings, which a busy machine spoils least.
template <class Work>
double seconds_of(Work work) {
    constexpr int calls = 200;
    double least = infinity;
    for (int repeat = 0; repeat < 500; ++repeat) {
        const auto start = std::chrono::steady_clock::now();
        for (int call = 0; call < calls; ++call) work();
        const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
        least = std::min(least, taken.count() / calls);
    }
    return least;
}

/// On x86-64 processors since 2017 an integer multiplication that waits for the last takes 3
/// cycles.
double seconds_a_cycle() {
    constexpr int steps = 1000;
    volatile std::uint64_t kept = 3;
    const auto multiply = [&] {
        std::uint64_t value = kept;
        for (int step = 0; step < steps; ++step) value *= value;
        kept = value;
    };
    return seconds_of(multiply) / (3 * steps);
}

}  // namespace

int main() {
    const double cycle = seconds_a_cycle();
    std::printf("%.2f GHz\n| kernel | cycles | for each |\n|---|---|---|\n", 1e-9 / cycle);
    const auto report = [&](const char* name, std::size_t items, const char* item, auto work) {
        std::printf("| %s | %.3f | %s |\n", name,
                    seconds_of(work) / cycle / static_cast<double>(items), item);
    };

    const kernels::Selection& selection = kernels::selection();
    constexpr std::size_t n_var = 30;
    constexpr std::size_t block = kernels::block_size;
    const AlignedVector<float> tiles(2 * (n_var + 1) * block, 0.25F);
    AlignedVector<float> nearest(2 * block, 1.0F);
    const std::vector<std::uint32_t> survivors(30, 1);
    report("distances from many survivors", survivors.size() * block * n_var, "multiply-add", [&] {
        selection.approach_coarsely(tiles.data(), n_var, 0, survivors.data(), survivors.size(),
                                    nearest.data(), 0.5F);
    });
    report("distances from one survivor", 2 * block * n_var, "multiply-add",
           [&] { selection.approach_two_blocks(tiles.data(), n_var, 0, 1, nearest.data(), 0.5F); });

    constexpr std::size_t pool = 200;
    const AlignedVector<double> costs(2 * pool, 0.5);
    const AlignedVector<double> caps(pool, infinity);
    AlignedVector<double> gaps(pool, 1.0);
    report("improvement distances, two objectives", pool, "candidate",
           [&] { selection.improve(costs.data(), 2, pool, 1, gaps.data(), caps.data()); });

    constexpr std::size_t count = kernels::SbxBatch::capacity;
    AlignedVector<double> values(count);
    const auto refilled = [&] {
        std::fill(values.begin(), values.end(), 0.7);
        return values.data();
    };
    for (const kernels::Path path : {kernels::active_path(), kernels::Path::baseline}) {
        std::printf("| %s | | |\n", path == kernels::Path::baseline ? "baseline" : "vectorised");
        const kernels::Math& math = kernels::math(path);
        report("cosine", count, "value", [&] { math.cos(refilled(), count); });
        report("power", count, "value", [&] { math.pow(refilled(), count, 0.3); });
        kernels::SbxBatch batch{};
        std::fill_n(batch.upper, count, 1.0);
        std::fill_n(batch.drawn, count, 0.3F);
        report("SBX", count, "pair of values", [&] {
            std::fill_n(batch.first, count, 0.2);
            std::fill_n(batch.second, count, 0.6);
            kernels::sbx(path)(batch, count, 20.0);
        });
    }
}
