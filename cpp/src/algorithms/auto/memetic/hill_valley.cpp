#include "hill_valley.hpp"

#include <algorithm>
#include <cmath>

#include "evodiv/core/best.hpp"
#include "evodiv/core/limits.hpp"

namespace evodiv::automatic {

void append_probes(Population& batch, Span<const double> from, Span<const double> to,
                   std::size_t count) {
    for (std::size_t probe = 0; probe < count; ++probe) {
        batch.resize(batch.size() + 1);
        const Span<double> point = batch.variables.row(batch.size() - 1);
        for (std::size_t i = 0; i < point.size(); ++i) {
            point[i] = from[i] + probe_places[probe] * (to[i] - from[i]);
        }
    }
}

HillValley::HillValley(const Task& task, const MemeticOptions& options, Variation& variation)
    : task_(task),
      options_(options),
      variation_(variation),
      neighbours_(std::min<std::size_t>(task.n_var() + 1, most_neighbours)),
      pool_(task.empty_population()),
      probes_(pool_),
      seed_(pool_),
      spare_(pool_) {}

void HillValley::begin(std::size_t samples) {
    unsampled_ = std::min(samples, max_population);
    probes_left_ = static_cast<double>(unsampled_);
    // New samples and optima change the neighbours, so unfinished tests begin again.
    for (Index& hills : hills_) hills = hills == closed ? closed : 0;
    probed_.clear();
    seed_.resize(0);
    reach_ = 0.0;
}

std::size_t HillValley::batch_size() const noexcept {
    return unsampled_ > 0 ? std::min(unsampled_, most_kept) : probed_.size();
}

void HillValley::propose(Population& batch) {
    batch.resize(batch_size());
    for (std::size_t row = 0; row < batch.size(); ++row) {
        if (unsampled_ > 0) {
            variation_.sample(batch.variables.row(row));
        } else {
            std::copy_n(probes_.variables.row(row).begin(), task_.n_var(),
                        batch.variables.row(row).begin());
        }
    }
}

void HillValley::accept(const Population& batch, const Population& optima) {
    if (unsampled_ > 0) {
        unsampled_ -= batch.size();
        keep_better(batch);
    }
    for (std::size_t row = 0; row < probed_.size();) {
        const Index point = probed_[row];
        bool has_hill = false;
        for (; row < probed_.size() && probed_[row] == point; ++row) {
            has_hill |= batch.costs(row, 0) > pool_.costs(point, 0);
        }
        hills_[point] = has_hill ? std::min(hills_[point] + 1, closed) : closed;
    }
    if (unsampled_ == 0) plan_probes(optima);
}

/// When the pool is full, the worst tested points leave first.
void HillValley::keep_better(const Population& samples) {
    keep_best(seed_, samples);
    drawn_ += static_cast<double>(samples.size());
    const auto count = static_cast<std::size_t>(
        std::ceil(options_.tested_share * static_cast<double>(samples.size())));
    for (const Index row : sorter_.order(samples.costs.values()).subspan(0, count)) {
        pool_.append(samples, row);
        hills_.push_back(samples.costs(row, 0) < invalid_cost ? 0 : closed);
    }
    const Span<const Index> order = sorter_.order(pool_.costs.values());
    std::vector<Index> rows(order.begin(), order.end());
    // Each test measures the distances to all better points, which takes longer in many variables.
    const std::size_t capacity =
        std::clamp<std::size_t>(8 * most_kept / task_.n_var(), 16, most_kept);
    for (std::size_t place = rows.size(); rows.size() > capacity && place-- > capacity / 4;) {
        if (hills_[rows[place]] == closed)
            rows.erase(rows.begin() + static_cast<std::ptrdiff_t>(place));
    }
    rows.resize(std::min(rows.size(), capacity));
    spare_.assign(pool_, rows);
    std::swap(pool_, spare_);
    for (Index& row : rows) row = hills_[row];
    hills_ = std::move(rows);
}

void HillValley::find_better(Index point, const Population& optima) {
    const Span<const double> here = pool_.variables.row(point);
    better_.clear();
    for (Index other = 0; other < point; ++other) {
        better_.emplace_back(variation_.distance(here, pool_.variables.row(other)), other);
    }
    for (Index other = 0; other < optima.size() && optima.costs(other, 0) <= pool_.costs(point, 0);
         ++other) {
        better_.emplace_back(variation_.distance(here, optima.variables.row(other)),
                             pool_.size() + other);
    }
    const std::size_t count = std::min(neighbours_, better_.size());
    std::partial_sort(better_.begin(), better_.begin() + static_cast<std::ptrdiff_t>(count),
                      better_.end());
    better_.resize(count);
}

/// The best few open points are tested side by side. A long way gets more probes than one between
/// neighbouring samples.
void HillValley::plan_probes(const Population& optima) {
    const auto n = static_cast<double>(task_.n_var());
    const double usual_gap = std::pow(drawn_, -1 / n) / std::sqrt(n);
    const auto wanted = static_cast<std::size_t>(1 + probes_left_ / 8);
    probes_.resize(0);
    probed_.clear();
    for (Index point = 0; point < pool_.size() && probed_.size() < wanted; ++point) {
        if (hills_[point] == closed) continue;
        find_better(point, optima);
        if (hills_[point] >= better_.size()) {
            // A better point that is still being tested comes first.
            if (!probed_.empty()) continue;
            seed_.resize(0);
            seed_.append(pool_, point);
            reach_ = better_.empty() ? 1.0 : std::clamp(better_[0].first, 1e-9, 1.0);
            hills_[point] = closed;
            return;
        }
        if (probes_left_ <= 0.0) break;
        const auto [gap, other] = better_[hills_[point]];
        const auto count =
            static_cast<std::size_t>(std::min(1 + gap / usual_gap, double{probe_places.size()}));
        append_probes(probes_, pool_.variables.row(point),
                      other < pool_.size() ? pool_.variables.row(other)
                                           : optima.variables.row(other - pool_.size()),
                      count);
        probed_.insert(probed_.end(), count, point);
    }
    probes_left_ -= static_cast<double>(probed_.size());
}

void HillValley::serialize(StateArchive& archive) {
    pool_.serialize(archive, 0, most_kept);
    archive.indices(hills_, pool_.size(), closed + 1);
    archive.real(drawn_, 0.0, max_bound);
    archive.count(unsampled_, 0, max_population);
    archive.real(probes_left_, -double{max_population}, 1e9);
    archive.indices(probed_, max_population, pool_.size());
    archive.rows(probes_.variables, 0, max_population);
    probes_.resize(probes_.size());
    seed_.serialize(archive, 0, 1);
    archive.real(reach_, 0.0, 1.0);
    archive.require(hills_.size() == pool_.size() &&
                    (probed_.empty() ||
                     (unsampled_ == 0 && probes_.size() == probed_.size() && seed_.size() == 1)));
}

}  // namespace evodiv::automatic
