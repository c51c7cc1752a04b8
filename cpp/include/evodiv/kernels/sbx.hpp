#pragma once

#include <cstddef>

#include "evodiv/kernels/dispatch.hpp"

namespace evodiv::kernels {

/// Variables of pairs of parents, gathered so that SBX can cross them in bulk.
struct SbxBatch {
    static constexpr std::size_t capacity = 256;
    static constexpr std::size_t lanes = 8;

    // Plain arrays, since AVX2 code must share no inline function with the baseline.
    alignas(32) double first[capacity];
    alignas(32) double second[capacity];
    alignas(32) double lower[capacity];
    alignas(32) double upper[capacity];
    /// Uniform in (0, 1).
    alignas(32) float drawn[capacity];
};

/// Replaces each parent's value by that of the child on its side. The spread factor is random, so
/// single precision is enough for it. @pre `count` is a multiple of `lanes`.
using SbxKernel = void (*)(SbxBatch& batch, std::size_t count, double eta);

/// @pre `path` is `baseline` or `best_path()`.
[[nodiscard]] SbxKernel sbx(Path path = active_path()) noexcept;

}  // namespace evodiv::kernels
