#pragma once

namespace evodiv::kernels {

/// A *path* is the instruction set that the kernels use. `baseline` is plain C++, which compilers
/// turn into SSE2 on x86-64 and into NEON on ARM.
enum class Path { baseline, avx2 };

/// The best path that this build and this processor have.
[[nodiscard]] Path best_path() noexcept;

/// The path in use: the best one, unless the environment has EVODIV_KERNELS=baseline.
/// @throws std::invalid_argument if that variable names no path that is available.
[[nodiscard]] Path active_path();

[[nodiscard]] const char* path_name(Path path) noexcept;

}  // namespace evodiv::kernels
