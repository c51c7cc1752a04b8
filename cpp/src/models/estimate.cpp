#include "evodiv/models/estimate.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "evodiv/core/limits.hpp"

namespace evodiv {
namespace {

/// Normal noise has a value this many interquartile ranges beyond a quartile once in 10^4.
constexpr double outlier_ranges = 2.3;
constexpr std::size_t fewest_to_trim = 10;

/// The 97.5 % quantile of Student's t over that of the normal distribution.
double student_widening(std::size_t degrees) {
    constexpr std::array<double, 5> exact{infinity, 6.483, 2.195, 1.624, 1.417};
    if (degrees < exact.size()) return exact[degrees];
    // Fisher's expansion (Abramowitz and Stegun, 1964, 26.7.5).
    const double inverse = 1 / static_cast<double>(degrees);
    return 1 + inverse * (1.2104 + inverse * (1.4401 + inverse * 1.3040));
}

}  // namespace

Estimate estimate_from(std::vector<double> values) {
    std::sort(values.begin(), values.end());
    const std::size_t count = values.size();
    if (count == 1) return {values[0], infinity};
    const double low = values[count / 4];
    const double high = values[count - 1 - count / 4];
    const double fence = outlier_ranges * (high - low);
    // Skewed noise has outliers on one side only, and trimming them would shift its mean.
    const bool trims = count >= fewest_to_trim && fence > 0.0 && values.front() < low - fence &&
                       values.back() > high + fence;
    const std::size_t cut = trims ? count / 5 : 0;
    const std::size_t kept = count - 2 * cut;
    const double least = values[cut];
    const double range = values[count - 1 - cut] - least;
    if (range == 0.0) return {least, 0.0};

    for (double& value : values) value = std::clamp((value - least) / range, 0.0, 1.0);
    const auto n = static_cast<double>(count);
    const auto k = static_cast<double>(kept);
    const double sum = std::accumulate(values.begin(), values.end(), 0.0);
    double squares = 0.0;
    for (const double value : values) squares += std::pow(value - sum / n, 2);
    return {least + range * (sum - static_cast<double>(cut)) / k,
            range * std::sqrt(squares / (k * (k - 1))) * student_widening(kept - 1)};
}

double share_lower(Span<const double> first, Span<const double> second) noexcept {
    double lower = 0.0;
    for (const double one : first) {
        for (const double other : second) lower += one < other ? 1.0 : (one == other ? 0.5 : 0.0);
    }
    return lower / static_cast<double>(first.size() * second.size());
}

}  // namespace evodiv
