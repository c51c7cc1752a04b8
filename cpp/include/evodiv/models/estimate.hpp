#pragma once

#include <vector>

#include "evodiv/core/span.hpp"

namespace evodiv {

struct Estimate {
    double value = 0.0;
    /// The standard error, widened for few values so that 1.96 errors either way cover the truth
    /// 95 times in 100. It is infinite for a single value.
    double error = 0.0;
};

/// The true value behind repeated evaluations of one point: their mean, or if they have outliers
/// on both sides the mean of their middle 60 % (Tukey and McLaughlin, 1963).
/// @pre There is at least one value, and all are ordinary numbers.
[[nodiscard]] Estimate estimate_from(std::vector<double> values);

/// The share of all pairs in which the value of `first` is the lower; a tie counts half.
[[nodiscard]] double share_lower(Span<const double> first, Span<const double> second) noexcept;

}  // namespace evodiv
