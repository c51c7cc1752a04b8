#pragma once

// Checks for the parts of algorithms, which trust their input when a search calls them.

#include <stdexcept>
#include <string>

#include "conversion.hpp"
#include "evodiv/core/bounds.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/core/messages.hpp"

namespace evodiv::bindings {

/// `settings` with the named `options` changed and checked.
template <class Settings>
Settings configured(Settings settings, const char* owner, const Options& options) {
    OptionBinder binder(owner, options);
    settings.bind(binder);
    (void)binder.finish();
    return settings;
}

/// Borrows `array`, whose rows must be points of the box.
inline MatrixView points_within(const Array& array, const Bounds& bounds) {
    const MatrixView points = as_matrix(array);
    if (points.columns() != bounds.size()) {
        throw std::invalid_argument("X has " + std::to_string(points.columns()) +
                                    " columns, but there are bounds for " +
                                    std::to_string(bounds.size()) + " variables");
    }
    require_count("the number of points", points.rows(), 0, std::size_t{1} << 24);
    for (std::size_t row = 0; row < points.rows(); ++row) {
        for (std::size_t variable = 0; variable < bounds.size(); ++variable) {
            const double value = points(row, variable);
            if (bounds.clamp(variable, value) == value) continue;
            require_within("X[" + std::to_string(row) + ", " + std::to_string(variable) + "]",
                           value, bounds.lower()[variable], bounds.upper()[variable]);
        }
    }
    return points;
}

}  // namespace evodiv::bindings
