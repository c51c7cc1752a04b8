#pragma once

// Weight vectors, one a row: non-negative, and summing to 1.
// Each function throws std::invalid_argument for more than `max_weight_values` values.

#include <cstddef>

#include "evodiv/core/matrix.hpp"

namespace evodiv {

inline constexpr std::size_t max_weight_values = 50'000'000;

/// Any number of evenly spread vectors: the axes, then a Hammersley set mapped onto the simplex
/// (Berenguer and Coello Coello, 2015). Fewer than `n_obj` vectors leave the axes out.
[[nodiscard]] Matrix uniform_weights(std::size_t count, std::size_t n_obj);

/// All vectors of multiples of 1 / `divisions`, in lexicographic order (Das and Dennis, 1998).
[[nodiscard]] Matrix lattice_weights(std::size_t divisions, std::size_t n_obj);

/// The weights of the R2 indicator: lattices of 501 and 496 vectors for two and three
/// objectives. Beyond, where a lattice of that size has few inner vectors, 500 uniform ones.
[[nodiscard]] Matrix r2_weights(std::size_t n_obj);

}  // namespace evodiv
