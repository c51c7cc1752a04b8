#include "evodiv/kernels/dispatch.hpp"

#include <cstdlib>
#include <string>
#include <vector>

#if defined(EVODIV_HAS_AVX2) && defined(_MSC_VER)
#include <intrin.h>
#endif

#include "evodiv/core/messages.hpp"

namespace evodiv::kernels {
namespace {

bool processor_has_avx2() noexcept {
#ifndef EVODIV_HAS_AVX2
    return false;
#elif defined(_MSC_VER)
    int registers[4];
    __cpuid(registers, 1);
    const int fma_and_saved_state = (1 << 12) | (1 << 27);
    if ((registers[2] & fma_and_saved_state) != fma_and_saved_state) return false;
    if ((_xgetbv(0) & 6) != 6) return false;
    __cpuidex(registers, 7, 0);
    return (registers[1] & (1 << 5)) != 0;
#else
    __builtin_cpu_init();
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#endif
}

Path choose_path() {
    const char* const forced = std::getenv("EVODIV_KERNELS");
    if (forced == nullptr || *forced == '\0') return best_path();
    std::vector<std::string> available{path_name(Path::baseline)};
    if (best_path() != Path::baseline) available.emplace_back(path_name(best_path()));
    return find_name("EVODIV_KERNELS value", forced, available) == 0 ? Path::baseline : best_path();
}

}  // namespace

Path best_path() noexcept { return processor_has_avx2() ? Path::avx2 : Path::baseline; }

Path active_path() {
    static const Path path = choose_path();
    return path;
}

const char* path_name(Path path) noexcept { return path == Path::avx2 ? "avx2" : "baseline"; }

}  // namespace evodiv::kernels
