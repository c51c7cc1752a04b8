#include "basins.hpp"

#include <algorithm>
#include <utility>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/replacement/bnp.hpp"
#include "evodiv/replacement/metric.hpp"

namespace evodiv {
namespace {

/// The first threshold as a share of the mean distance between independent ends. Two members that
/// are nearer than that probably lie in one funnel.
constexpr double funnel_share = 0.5;
/// Nearer members are taken for the same local optimum.
constexpr double least_basin_gap = 1e-3;

}  // namespace

void Basins::add(const Population& source, std::size_t row, bool independent) {
    if (independent && members_.size() != 0) {
        distance_sum_ +=
            EuclideanMetric(bounds_).between(source.variables.row(row), members_.variables.row(0));
        distances_ += 1.0;
    }
    if (members_.size() == most_members) select(most_members - 1, least_basin_gap);
    members_.append(source, row);
}

double Basins::threshold(double progress) const noexcept {
    const double spread = distance_sum_ / std::max(distances_, 1.0);
    return std::max(funnel_share * spread * (1 - progress), least_basin_gap);
}

void Basins::select(std::size_t count, double threshold) {
    Sorter sorter;
    const Span<const Index> order = sorter.order(members_.costs.values());
    EuclideanSpacing spacing(bounds_);
    spacing.reset(members_.variables, threshold, order);
    InOrderRule rule;
    select_best_non_penalized(spacing, rule, std::min(count, members_.size()));
    Population kept(bounds_.size(), 1);
    for (const Index place : spacing.survivors()) kept.append(members_, order[place]);
    members_ = std::move(kept);
}

void Basins::serialize(StateArchive& archive) {
    members_.serialize(archive, 0, most_members);
    archive.real(distance_sum_, 0.0, max_bound);
    archive.real(distances_, 0.0, max_bound);
}

}  // namespace evodiv
