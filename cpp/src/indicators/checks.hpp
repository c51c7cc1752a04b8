#pragma once

#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <string>

#include "evodiv/core/interruption.hpp"
#include "evodiv/core/matrix.hpp"
#include "evodiv/core/messages.hpp"

namespace evodiv {

/// @throws std::invalid_argument naming the first row with NaN, or if rows have no values.
inline void require_comparable(MatrixView points, const char* what) {
    if (points.rows() > 0 && points.columns() == 0) {
        throw std::invalid_argument(std::string(what) + " must have at least one objective");
    }
    for (std::size_t at = 0; at < points.values().size(); ++at) {
        if (!std::isnan(points.data()[at])) continue;
        throw std::invalid_argument(std::string(what) + " must not contain NaN, but row " +
                                    std::to_string(at / points.columns()) + " does");
    }
}

inline void require_all_finite(Span<const double> values, const char* what) {
    for (const double value : values) {
        if (std::isfinite(value)) continue;
        throw std::invalid_argument(std::string(what) + " must be finite, got " +
                                    format_number(value));
    }
}

/// @throws std::invalid_argument unless `what` has a value for each objective of `points`.
inline void require_objectives(MatrixView points, std::size_t values, const char* what) {
    if (values > 0 && (points.rows() == 0 || points.columns() == values)) return;
    throw std::invalid_argument("the points have " + std::to_string(points.columns()) +
                                " objectives, but " + what + " has " + std::to_string(values));
}

/// Allows an interruption in every 256th round of a loop whose rounds are short.
inline void allow_interruption_at(std::size_t round) {
    if (round % 256 == 255) allow_interruption();
}

}  // namespace evodiv
