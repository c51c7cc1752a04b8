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
      by_variables_(capacity + 1, 0.0),
      compared_(2, capacity + 1) {
    costs_.reset(n_obj, capacity + 1);
}

void DensityArchive::offer(const Population& source, std::size_t row) {
    overflowed_ = false;
    const Span<const double> costs = source.costs.row(row);
    const Span<Word> no_worse = compared_[0];
    const Span<Word> no_better = compared_[1];
    costs_.scans().compare(costs_.view(), costs.data(), no_worse.data(), no_better.data());
    listed_.clear();
    for (std::size_t word = 0; word < words_for(members_.size()); ++word) {
        if ((no_worse[word] & ~no_better[word]) != 0) return;
        for_each_bit(no_better[word] & ~no_worse[word], word,
                     [&](Index member) { listed_.push_back(member); });
    }
    std::for_each(listed_.rbegin(), listed_.rend(), [&](Index member) { remove(member); });
    members_.append(source, row);
    place(members_.size() - 1);
    measured_ = false;
    if (members_.size() <= capacity_) return;
    measure();
    remove(static_cast<std::size_t>(std::min_element(isolation_.begin(), isolation_.end()) -
                                    isolation_.begin()));
    overflowed_ = true;
}

void DensityArchive::place(std::size_t member) {
    distances_.place(member, box_.map(members_.variables.row(member)));
    near_in_variables_.change(member, distances_.from(member));
    if (member == costs_.size()) costs_.append(members_.costs.row(member).data());
}

void DensityArchive::remove(std::size_t member) {
    const std::size_t last = members_.size() - 1;
    distances_.vacate(last);
    near_in_variables_.change(last, {});
    costs_.remove(member);
    if (member != last) {
        members_.replace(member, members_, last);
        by_variables_[member] = by_variables_[last];
        place(member);
    }
    members_.resize(last);
    measured_ = false;
}

Span<const double> DensityArchive::objective_distances(std::size_t member) {
    points_.hide(member);
    points_.measure(scaled_.row(member).data(), kernels::Gap::squared);
    points_.overwrite(member, scaled_.row(member).data());
    return points_.gaps();
}

void DensityArchive::scale_objectives() {
    const std::size_t size = members_.size();
    listed_.resize(size);
    std::iota(listed_.begin(), listed_.end(), Index{0});
    scaler_.fit(members_.costs, listed_);
    std::swap(scaled_, formerly_scaled_);
    scaler_.apply(members_.costs, scaled_);
    listed_.clear();
    for (Index member = 0; member < size; ++member) {
        bool same = member < formerly_scaled_.rows();
        for (std::size_t j = 0; same && j < scaled_.columns(); ++j) {
            same = scaled_(member, j) == formerly_scaled_(member, j);
        }
        if (!same) listed_.push_back(member);
    }
    // A new scale moves every member.
    if (2 * listed_.size() > size || size != formerly_scaled_.rows()) points_.assign(scaled_);
    if (2 * listed_.size() > size) return near_in_objectives_.change_all();
    for (std::size_t gone = size; gone < formerly_scaled_.rows(); ++gone) {
        near_in_objectives_.change(gone, {});
    }
    for (const Index member : listed_) points_.overwrite(member, scaled_.row(member).data());
    for (const Index member : listed_)
        near_in_objectives_.change(member, objective_distances(member));
}

void DensityArchive::measure() {
    const std::size_t size = members_.size();
    scale_objectives();
    isolation_.resize(size);
    for (std::size_t member = 0; member < size; ++member) {
        by_variables_[member] =
            near_in_variables_.current_sum(member, [&] { return distances_.from(member); });
        isolation_[member] =
            near_in_objectives_.current_sum(member, [&] { return objective_distances(member); });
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
        place(member);
    }
}

}  // namespace evodiv
