#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "evodiv/core/matrix.hpp"

namespace evodiv {

/// Ascending positions of `keep` points with a large hypervolume; fewer if no more add any.
///
/// With two objectives the subset is the best one (Bringmann, Friedrich and Klitzke, 2014), while
/// `keep` times the number of other non-dominated points is at most 25 million. Otherwise it is
/// built by lazy greedy addition (Chen, Ishibuchi and Shang, 2020), which reaches at least
/// 1 - 1/e of the best. From six objectives on, gains are estimated with samples drawn from `seed`.
/// @throws std::invalid_argument for NaN, minus infinity or mismatched sizes.
[[nodiscard]] std::vector<Index> hypervolume_subset(MatrixView points, Span<const double> reference,
                                                    std::size_t keep, std::uint64_t seed = 0);

}  // namespace evodiv
