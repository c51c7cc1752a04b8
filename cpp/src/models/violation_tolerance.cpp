#include "evodiv/models/violation_tolerance.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/ordering.hpp"

namespace evodiv {
namespace {

/// The tolerance falls as this power of the progress that is left, as in Takahama and Sakai.
constexpr double tolerance_power = 5.0;

/// The value under which `share` of them lie, or `fallback` if there are none.
double quantile_of(std::vector<double>& values, double share, double fallback) {
    if (values.empty()) return fallback;
    const auto place = values.begin() +
                       static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size() - 1));
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

}  // namespace

ViolationTolerance::ViolationTolerance(const Task& task, double end)
    : equality_tolerance_(task.equality_tolerance), end_(end) {
    for (std::size_t objective = 0; objective < task.n_obj; ++objective) {
        signs_.push_back(task.minimized(objective, 1.0));
    }
}

void ViolationTolerance::learn(const Population& sample, double tolerated) {
    std::vector<double> values;
    sizes_.resize(sample.constraints.columns());
    for (std::size_t column = 0; column < sizes_.size(); ++column) {
        values.clear();
        for (std::size_t row = 0; row < sample.size(); ++row) {
            const double size = std::abs(sample.constraints(row, column));
            if (std::isnormal(size)) values.push_back(size);
        }
        sizes_[column] = quantile_of(values, 0.5, 1.0);
    }
    values.clear();
    for (std::size_t row = 0; row < sample.size(); ++row) {
        const double missed = violation(sample, row);
        if (std::isfinite(missed)) values.push_back(missed);
    }
    initial_ = quantile_of(values, tolerated, 0.0);
}

double ViolationTolerance::violation(const Population& points, std::size_t row) const noexcept {
    const double total = points.outputs(row, signs_.size());
    if (total == 0.0) return 0.0;
    if (!(total < infinity)) return infinity;
    if (points.constraints.columns() != sizes_.size()) return total;
    const std::size_t inequalities = sizes_.size() - points.equalities;
    double sum = 0.0;
    for (std::size_t column = 0; column < sizes_.size(); ++column) {
        const double value = points.constraints(row, column);
        const double missed = column < inequalities ? value : std::abs(value) - equality_tolerance_;
        sum += std::max(missed, 0.0) / sizes_[column];
    }
    return sum > 0.0 ? sum : total;
}

double ViolationTolerance::at(double progress) const noexcept {
    return progress < end_ ? initial_ * std::pow(1 - progress / end_, tolerance_power) : 0.0;
}

void ViolationTolerance::relax(Population& points, double tolerance) const noexcept {
    const std::size_t n_obj = signs_.size();
    for (std::size_t row = 0; row < points.size(); ++row) {
        const Span<double> costs = points.costs.row(row);
        if (costs[0] >= invalid_cost || !(points.outputs(row, n_obj) > 0.0)) continue;
        const Span<const double> values = points.outputs.row(row).subspan(0, n_obj);
        const double missed = violation(points, row);
        if (missed > tolerance || !std::all_of(values.begin(), values.end(), is_ordinary)) {
            std::fill(costs.begin(), costs.end(), cost_of_violation(missed));
            continue;
        }
        for (std::size_t objective = 0; objective < n_obj; ++objective) {
            costs[objective] = signs_[objective] * values[objective];
        }
    }
}

void ViolationTolerance::serialize(StateArchive& archive) {
    constexpr double largest = std::numeric_limits<double>::max();
    archive.list(sizes_, max_constraints);
    archive.require(
        std::all_of(sizes_.begin(), sizes_.end(), [](double size) { return size > 0; }));
    archive.real(initial_, 0.0, largest);
}

}  // namespace evodiv
