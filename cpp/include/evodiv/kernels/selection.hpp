#pragma once

#include <cstddef>
#include <cstdint>

#include "evodiv/kernels/dispatch.hpp"

namespace evodiv::kernels {

/// Candidates are handled in blocks of this many. A *tile* holds one block, variable-major:
/// candidate c's variable v is at tile[v * block_size + c], and after the last variable comes a
/// row with half of each candidate's squared length.
inline constexpr std::size_t block_size = 32;

/// The inner loops of replacement, each vectorised across candidates.
struct Selection {
    /// Lowers each of a block's `nearest` to half its squared distance from any of `survivors`,
    /// and returns one bit for each that is still at least `limit`.
    /// @param tiles All tiles, one after the other; `survivors` are positions in them.
    using Approach = std::uint32_t (*)(const float* tiles, std::size_t n_var, std::size_t block,
                                       const std::uint32_t* survivors, std::size_t count,
                                       float* nearest, float limit);
    Approach approach;
    /// Like the above, but computed from squared lengths and dot products. That is half the work,
    /// but small distances are lost to cancellation.
    Approach approach_coarsely;
    /// `approach_coarsely` for one survivor and two blocks, `block` and the next, with the same
    /// results. Working on two blocks at once hides the latency of the multiplications.
    std::uint64_t (*approach_two_blocks)(const float* tiles, std::size_t n_var, std::size_t block,
                                         std::uint32_t survivor, float* nearest, float limit);

    /// Position of the first greatest value. @pre `count` is a positive multiple of 8.
    std::size_t (*greatest)(const float* values, std::size_t count);

    /// Lowers each `gap` to the squared length of max(0, survivor - candidate), and returns the
    /// position of the first greatest min(gap, cap).
    /// @param columns Objective-major, `count` values each. @pre `count` is a multiple of 8.
    std::size_t (*improve)(const double* columns, std::size_t n_obj, std::size_t count,
                           std::size_t survivor, double* gap, const double* cap);
};

/// @pre `path` is `baseline` or `best_path()`.
[[nodiscard]] const Selection& selection(Path path = active_path()) noexcept;

}  // namespace evodiv::kernels
