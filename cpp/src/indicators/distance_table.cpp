#include "evodiv/indicators/distance_table.hpp"

namespace evodiv {
namespace {

constexpr double no_distance = std::numeric_limits<double>::quiet_NaN();

}  // namespace

UnitBox::UnitBox(const Bounds& bounds, bool keep_shape)
    : lower_(bounds.lower()), mapped_(bounds.size()) {
    double longest = 0.0;
    for (std::size_t variable = 0; variable < bounds.size(); ++variable) {
        longest = std::max(longest, bounds.width(variable));
    }
    for (std::size_t variable = 0; variable < bounds.size(); ++variable) {
        const double side = keep_shape ? longest : bounds.width(variable);
        const bool free = bounds.width(variable) >= std::numeric_limits<double>::min();
        factors_.push_back(free ? 1.0 / side : 0.0);
        free_variables_ += free ? 1.0 : 0.0;
    }
    free_variables_ = std::max(free_variables_, 1.0);
}

const double* UnitBox::map(Span<const double> point) noexcept {
    for (std::size_t variable = 0; variable < mapped_.size(); ++variable) {
        const double share = (point[variable] - lower_[variable]) * factors_[variable];
        mapped_[variable] = std::clamp(share, 0.0, 1.0);
    }
    return mapped_.data();
}

double UnitBox::squared_distance(Span<const double> from, Span<const double> to) const noexcept {
    double sum = 0.0;
    for (std::size_t variable = 0; variable < factors_.size(); ++variable) {
        const double step = (from[variable] - to[variable]) * factors_[variable];
        sum += step * step;
    }
    return sum;
}

DistanceTable::DistanceTable(std::size_t slots, std::size_t dimensions)
    : squares_(slots, slots, no_distance) {
    const std::vector<double> absent(dimensions, no_distance);
    points_.reset(dimensions, slots);
    for (std::size_t slot = 0; slot < slots; ++slot) points_.append(absent.data());
}

void DistanceTable::place(std::size_t slot, const double* point) noexcept {
    points_.hide(slot);
    points_.measure(point, kernels::Gap::squared);
    const Span<const double> gaps = points_.gaps();
    std::copy(gaps.begin(), gaps.end(), squares_.row(slot).begin());
    for (std::size_t other = 0; other < gaps.size(); ++other) squares_(other, slot) = gaps[other];
    points_.overwrite(slot, point);
}

void DistanceTable::vacate(std::size_t slot) noexcept {
    points_.hide(slot);
    for (std::size_t other = 0; other < squares_.rows(); ++other) {
        squares_(other, slot) = no_distance;
    }
}

}  // namespace evodiv
