#pragma once

// Fronts in m objectives, of size `scale`, from m - 1 positions t between 0 and 1.

#include "arithmetic.hpp"

namespace evodiv::formulas {

template <class Pack>
void simplex_shape(const Pack* t, Pack scale, Pack* f, std::size_t m) {
    for (std::size_t i = 0; i + 1 < m; ++i) {
        f[m - 1 - i] = scale * (1.0 - t[i]);
        scale *= t[i];
    }
    f[0] = scale;
}

/// All positions at 0 give the first axis.
template <class Pack>
void sphere_shape(const Pack* t, Pack scale, Pack* f, std::size_t m) {
    for (std::size_t i = 0; i + 1 < m; ++i) {
        f[m - 1 - i] = scale * sinpi(0.5 * t[i]);
        scale *= cospi(0.5 * t[i]);
    }
    f[0] = scale;
}

template <class Pack>
void convex_shape(const Pack* t, Pack scale, Pack* f, std::size_t m) {
    for (std::size_t i = 0; i + 1 < m; ++i) {
        f[m - 1 - i] = scale * clamp_to_unit(1.0 - sinpi(0.5 * t[i]));
        scale *= clamp_to_unit(1.0 - cospi(0.5 * t[i]));
    }
    f[0] = scale;
}

}  // namespace evodiv::formulas
