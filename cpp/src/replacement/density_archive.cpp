#include "evodiv/replacement/density_archive.hpp"

#include <algorithm>
#include <numeric>

#include "evodiv/core/limits.hpp"

namespace evodiv {
namespace {

void divide_by_mean(Span<double> values) noexcept {
    const double mean =
        std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
    for (double& value : values) value = mean > 0.0 ? value / mean : 0.0;
}

}  // namespace

DensityArchive::DensityArchive(const Bounds& bounds, std::size_t n_obj, std::size_t capacity,
                               std::size_t neighbors, bool normalize)
    : capacity_(capacity),
      members_(bounds.size(), n_obj),
      box_(bounds, !normalize),
      distances_(capacity + 1, bounds.size()),
      scaler_(n_obj, normalize),
      near_in_variables_(capacity + 1, neighbors),
      near_in_objectives_(capacity + 1, neighbors),
      by_variables_(capacity + 1, 0.0) {}

void DensityArchive::offer(const Population& source, std::size_t row) {
    overflowed_ = false;
    const Span<const double> costs = source.costs.row(row);
    for (std::size_t member = members_.size(); member-- > 0;) {
        if (dominates(members_.costs.row(member), costs)) return;
        if (dominates(costs, members_.costs.row(member))) remove(member);
    }
    distances_.place(members_.size(), box_.map(source.variables.row(row)));
    members_.append(source, row);
    measured_ = false;
    if (members_.size() <= capacity_) return;
    measure();
    remove(static_cast<std::size_t>(std::min_element(isolation_.begin(), isolation_.end()) -
                                    isolation_.begin()));
    overflowed_ = true;
}

void DensityArchive::remove(std::size_t member) {
    const std::size_t last = members_.size() - 1;
    distances_.vacate(last);
    if (member != last) {
        members_.replace(member, members_, last);
        by_variables_[member] = by_variables_[last];
        distances_.place(member, box_.map(members_.variables.row(member)));
    }
    members_.resize(last);
    measured_ = false;
}

void DensityArchive::measure() {
    const std::size_t size = members_.size();
    listed_.resize(size);
    std::iota(listed_.begin(), listed_.end(), Index{0});
    scaler_.fit(members_.costs, listed_);
    scaler_.apply(members_.costs, scaled_);
    points_.assign(scaled_);
    isolation_.resize(size);
    for (std::size_t member = 0; member < size; ++member) {
        by_variables_[member] = near_in_variables_.sum_of_roots(member, distances_.from(member));
        points_.hide(member);
        points_.measure(scaled_.row(member).data(), kernels::Gap::squared);
        points_.overwrite(member, scaled_.row(member).data());
        isolation_[member] = near_in_objectives_.sum_of_roots(member, points_.gaps());
    }
    divide_by_mean({by_variables_.data(), size});
    divide_by_mean(isolation_);
    for (std::size_t member = 0; member < size; ++member)
        isolation_[member] += by_variables_[member];
    measured_ = true;
}

Index DensityArchive::sparsest(Random& random) {
    if (!overflowed_ && !measured_) measure();
    const Span<const double> values(overflowed_ ? by_variables_.data() : isolation_.data(),
                                    members_.size());
    const double greatest = *std::max_element(values.begin(), values.end());
    listed_.clear();
    for (Index member = 0; member < values.size(); ++member) {
        if (values[member] == greatest) listed_.push_back(member);
    }
    return listed_[random.below(listed_.size())];
}

void DensityArchive::serialize(StateArchive& archive) {
    members_.serialize(archive, 1, capacity_);
    archive.flag(overflowed_);
    if (overflowed_) archive.reals({by_variables_.data(), members_.size()}, 0.0, infinity);
    for (std::size_t member = 0; archive.loading() && member < members_.size(); ++member) {
        distances_.place(member, box_.map(members_.variables.row(member)));
    }
}

}  // namespace evodiv
