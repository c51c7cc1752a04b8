#include "evodiv/models/warp.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/ordering.hpp"

namespace evodiv {
namespace {

/// The excess at which each shape turns from a straight line into a parabola or a logarithm.
constexpr std::array<double, Warp::shapes> warp_knees{0.15, 1.0, 0.0, 10.0, 2.0, 0.5, 0.1, 0.02};
/// The level of a logarithmic shape is divided by this, so that an excess of 1 has level 1.
const std::array<double, Warp::shapes> warp_spans = []() noexcept {
    std::array<double, Warp::shapes> spans{};
    for (std::size_t shape = Warp::straight + 1; shape < Warp::shapes; ++shape) {
        spans[shape] = std::log1p(1 / warp_knees[shape]);
    }
    return spans;
}();
/// Outliers are cut off here, so that their powers stay finite.
constexpr double greatest_excess = 1e9;
/// Many objectives return a huge number where they fail. The highest values count as failures if
/// they exceed the least by this multiple of what all others do.
constexpr double penalty_gap = 1e4;

}  // namespace

double least_penalty_value(Span<const double> values) {
    double least = infinity;
    double greatest = -infinity;
    for (const double value : values) {
        if (!is_ordinary(value)) continue;
        least = std::min(least, value);
        greatest = std::max(greatest, value);
    }
    const double middle = least / 2 + greatest / 2;
    double usual = least;
    for (const double value : values) usual = value < middle ? std::max(usual, value) : usual;
    const double range = usual > least ? usual - least : std::abs(least);
    return range > 0.0 && middle - least > penalty_gap * range ? middle : infinity;
}

bool Warp::is_usable(double value) const noexcept { return is_ordinary(value) && value < penalty_; }

void Warp::fit(Span<const double> values) {
    penalty_ = least_penalty_value(values);
    least_ = infinity;
    greatest_ = -infinity;
    for (const double value : values) {
        if (!is_usable(value)) continue;
        least_ = std::min(least_, value);
        greatest_ = std::max(greatest_, value);
    }
    if (least_ > greatest_) least_ = greatest_ = 0.0;
    above_.clear();
    for (const double value : values) {
        if (is_usable(value) && value > least_) above_.push_back(value - least_);
    }
    if (above_.empty()) {
        scale_ = std::max(std::abs(least_), 1.0);
        greatest_ = least_ + scale_;
        return;
    }
    const auto middle = above_.begin() + static_cast<std::ptrdiff_t>(above_.size() / 2);
    std::nth_element(above_.begin(), middle, above_.end());
    scale_ = *middle;
}

double Warp::excess(double value) const noexcept {
    if (!is_usable(value)) value = value < least_ ? least_ : greatest_;
    return std::clamp((value - least_) / scale_, -greatest_excess, greatest_excess);
}

double Warp::level(double value, std::size_t shape) const noexcept {
    const double above = excess(value);
    const double knee = warp_knees[shape];
    if (shape == straight || above <= 0.0) return above * slope(least_, shape);
    if (shape < straight) return above * (above + 2 * knee) / (1 + 2 * knee);
    return std::log1p(above / knee) / warp_spans[shape];
}

double Warp::value(double level, std::size_t shape) const noexcept {
    const double knee = warp_knees[shape];
    if (shape == straight || level <= 0.0) return least_ + scale_ * level / slope(least_, shape);
    const double above = shape < straight ? std::sqrt(knee * knee + level * (1 + 2 * knee)) - knee
                                          : knee * std::expm1(level * warp_spans[shape]);
    return least_ + scale_ * std::min(above, greatest_excess);
}

double Warp::slope(double value, std::size_t shape) const noexcept {
    if (shape == straight) return 1.0;
    const double above = std::max(excess(value), 0.0);
    const double knee = warp_knees[shape];
    return shape < straight ? 2 * (above + knee) / (1 + 2 * knee)
                            : 1 / ((above + knee) * warp_spans[shape]);
}

}  // namespace evodiv
