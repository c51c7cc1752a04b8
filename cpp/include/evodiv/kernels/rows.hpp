#pragma once

#include <cstddef>

#include "evodiv/kernels/dispatch.hpp"

namespace evodiv::kernels {

/// Rows of a matrix, each with a factor.
struct WeightedRows {
    const double* factors;
    /// The distance in memory from one factor to the next.
    std::size_t factor_stride;
    const double* rows;
    std::size_t row_stride;
    std::size_t count;
};

/// Adds the first `width` values of each row, times its factor, to `target`. Matrix products,
/// factorisations and triangular solves all reduce to this loop.
using AddRows = void (*)(double* target, std::size_t width, const WeightedRows& terms);

/// @pre `path` is `baseline` or `best_path()`.
[[nodiscard]] AddRows row_adder(Path path = active_path()) noexcept;

}  // namespace evodiv::kernels
