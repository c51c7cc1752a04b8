#include "evodiv/replacement/metric.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/messages.hpp"

namespace evodiv {

EuclideanMetric::EuclideanMetric(const Bounds& bounds) : spacing_(bounds) {
    double free_variables = 0.0;
    for (std::size_t variable = 0; variable < bounds.size(); ++variable) {
        const bool free = bounds.width(variable) >= std::numeric_limits<double>::min();
        scale_.push_back(free ? 1.0 / bounds.width(variable) : 0.0);
        free_variables += free ? 1.0 : 0.0;
    }
    for (double& scale : scale_) scale /= std::sqrt(std::max(free_variables, 1.0));
}

double EuclideanMetric::between(Span<const double> from, Span<const double> to) const noexcept {
    double sum = 0.0;
    for (std::size_t variable = 0; variable < from.size(); ++variable) {
        const double step = (from[variable] - to[variable]) * scale_[variable];
        sum += step * step;
    }
    return std::sqrt(sum);
}

Spacing& EuclideanMetric::spacing(double threshold, Span<const Index> order) {
    spacing_.reset(variables_, threshold, order);
    return spacing_;
}

void FunctionMetric::reset(std::size_t candidates, MetricSpacing::Distance function) {
    constexpr std::size_t most_remembered = 2048;
    function_ = std::move(function);
    known_.assign(candidates <= most_remembered ? candidates * (candidates + 1) / 2 : 0, -1.0);
}

double FunctionMetric::distance(Index first, Index second) {
    const std::size_t later = std::max(first, second);
    const Index earlier = std::min(first, second);
    double unremembered = -1.0;
    double& known = known_.empty() ? unremembered : known_[later * (later + 1) / 2 + earlier];
    if (known < 0.0) {
        const double measured = function_(earlier, static_cast<Index>(later));
        if (!(measured >= 0.0)) require_within("a distance", measured, 0.0, infinity);
        known = std::min(measured, max_bound);
    }
    return known;
}

Spacing& FunctionMetric::spacing(double threshold, Span<const Index> order) {
    order_ = order;
    spacing_.reset(order.size(), threshold, [this](Index first, Index second) {
        return distance(order_[first], order_[second]);
    });
    return spacing_;
}

}  // namespace evodiv
