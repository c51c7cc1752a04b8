#pragma once

#include <cstddef>
#include <limits>
#include <vector>

#include "evodiv/core/span.hpp"

namespace evodiv {

/// Increasing maps from values to levels that a model can fit. The least value has level 0, and a
/// typical one a level near 1. A value that is not an ordinary number (see ordering.hpp) counts as
/// the greatest one that is, or as the least if it is negative. So does a huge penalty.
class Warp {
public:
    /// The shapes run from convex through `straight` to ever more concave logarithms.
    static constexpr std::size_t straight = 2;
    static constexpr std::size_t shapes = 8;

    /// Takes the scale from `values`, of which there is at least one.
    void fit(Span<const double> values);

    [[nodiscard]] double level(double value, std::size_t shape) const noexcept;
    /// The inverse of `level`. Below level 0 it goes on in a straight line.
    [[nodiscard]] double value(double level, std::size_t shape) const noexcept;
    /// The derivative of the level by the value, in units of `scale()`.
    [[nodiscard]] double slope(double value, std::size_t shape) const noexcept;
    /// The distance from the least value to a typical one.
    [[nodiscard]] double scale() const noexcept { return scale_; }

private:
    [[nodiscard]] bool is_usable(double value) const noexcept;
    [[nodiscard]] double excess(double value) const noexcept;

    double penalty_ = std::numeric_limits<double>::infinity();
    double least_ = 0.0;
    double greatest_ = 0.0;
    double scale_ = 1.0;
    std::vector<double> above_;
};

/// Where the highest of `values` stand so far above the others that they are a penalty for a
/// failure, a level between the two groups; otherwise infinity. Any values will do.
[[nodiscard]] double least_penalty_value(Span<const double> values);

}  // namespace evodiv
