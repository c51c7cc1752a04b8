#include "evodiv/kernels/math.hpp"

#include <cmath>

#include "math_avx2.hpp"

namespace evodiv::kernels {
namespace {

constexpr Math baseline_math{
    [](double* values, std::size_t count) {
        for (std::size_t i = 0; i < count; ++i) values[i] = std::sin(values[i]);
    },
    [](double* values, std::size_t count) {
        for (std::size_t i = 0; i < count; ++i) values[i] = std::cos(values[i]);
    },
    [](double* values, std::size_t count) {
        for (std::size_t i = 0; i < count; ++i) values[i] = std::exp(values[i]);
    },
    [](double* values, std::size_t count) {
        for (std::size_t i = 0; i < count; ++i) values[i] = std::log(values[i]);
    },
    [](double* values, std::size_t count, double exponent) {
        for (std::size_t i = 0; i < count; ++i) values[i] = std::pow(values[i], exponent);
    },
};

}  // namespace

const Math& math([[maybe_unused]] Path path) noexcept {
#ifdef EVODIV_HAS_AVX2
    if (path == Path::avx2) return avx2_math;
#endif
    return baseline_math;
}

}  // namespace evodiv::kernels
