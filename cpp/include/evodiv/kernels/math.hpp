#pragma once

#include <cstddef>

#include "evodiv/kernels/dispatch.hpp"

namespace evodiv::kernels {

/// Elementary functions over arrays, in place. A value gives the same result wherever it stands in
/// the array.
struct Math {
    void (*sin)(double* values, std::size_t count);
    void (*cos)(double* values, std::size_t count);
    void (*exp)(double* values, std::size_t count);
    void (*log)(double* values, std::size_t count);
    /// Raises non-negative `values`, which may be infinite, to one `exponent`.
    void (*pow)(double* values, std::size_t count, double exponent);
};

/// @pre `path` is `baseline` or `best_path()`.
[[nodiscard]] const Math& math(Path path = active_path()) noexcept;

}  // namespace evodiv::kernels
