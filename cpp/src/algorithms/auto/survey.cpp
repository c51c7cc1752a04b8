#include "survey.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "evodiv/core/limits.hpp"

namespace evodiv {
namespace {

/// The share of the samples that is kept.
constexpr double kept_share = 0.4;
constexpr std::size_t most_samples = 1U << 24U;
/// More neighbours seldom show a way that the nearest ones did not.
constexpr double most_neighbours = 4;
/// Where a way is probed, as shares of it. The middle is likeliest to be on a ridge.
constexpr std::array<double, 5> probe_places{0.5, 0.25, 0.75, 0.125, 0.875};
/// Symmetric problems have optima that share values, so some samples mix two good optima.
constexpr double mixed_share = 0.05;
/// Nearer points are copies, as mixed samples often are.
constexpr double copy_distance = 1e-5;
/// The reach of a seed that has no neighbour, about the distance between random points.
constexpr double lone_reach = 0.3;

}  // namespace

void place_between(Span<const double> from, Span<const double> to, double share,
                   Span<double> point) noexcept {
    for (std::size_t i = 0; i < point.size(); ++i) point[i] = from[i] + share * (to[i] - from[i]);
}

Survey::Survey(StageContext& context)
    : context_(context),
      metric_(context.task.bounds),
      width_(std::min(context.task.n_var() + 1, static_cast<std::size_t>(most_neighbours))),
      points_(context.task.empty_population()),
      pool_(points_) {}

void Survey::begin(std::size_t samples, const Population& given) {
    samples_ = unsampled_ = std::min(samples, most_samples);
    points_.resize(0);
    for (std::vector<Index>* const list : {&neighbours_, &ridges_, &probes_}) list->clear();
    keep_better(given);
}

std::size_t Survey::batch_size() const noexcept {
    return unsampled_ > 0 ? std::min(unsampled_, most_kept) : open_.size();
}

void Survey::propose(Population& batch, const Population& optima) {
    if (unsampled_ == 0) {
        batch.resize(open_.size());
        for (std::size_t row = 0; row < open_.size(); ++row) {
            const Index point = open_[row];
            place_between(points_.variables.row(point), points_.variables.row(neighbour_of(point)),
                          probe_places[probes_[point]], batch.variables.row(row));
        }
        return;
    }
    Random& random = context_.random;
    sample_uniformly(batch, batch_size(), context_.task.bounds, random);
    const std::size_t good = std::min(optima.size(), context_.task.optima);
    for (std::size_t row = 0; row < batch.size() && good > 1; ++row) {
        if (!random.chance(mixed_share)) continue;
        const Index first = random.below(good);
        const std::array<Index, 2> parents{first, random.below_except(good, first)};
        for (std::size_t i = 0; i < context_.task.n_var(); ++i) {
            batch.variables(row, i) = optima.variables(parents[random.below(2)], i);
        }
    }
}

void Survey::accept(const Population& batch, const Population& optima) {
    if (unsampled_ > 0) {
        unsampled_ -= batch.size();
        keep_better(batch);
        if (unsampled_ == 0) find_neighbours(optima);
        return;
    }
    std::size_t still_open = 0;
    for (std::size_t row = 0; row < batch.size(); ++row) {
        const Index point = open_[row];
        if (batch.costs(row, 0) > points_.costs(point, 0)) {
            ++ridges_[point];
            probes_[point] = 0;
        } else if (++probes_[point] >= probes_for(point)) {
            continue;
        }
        if (neighbour_of(point) != point) open_[still_open++] = point;
    }
    open_.resize(still_open);
}

void Survey::keep_better(const Population& offered) {
    pool_.assign(points_);
    pool_.append(offered);
    const auto wanted =
        static_cast<std::size_t>(std::ceil(kept_share * static_cast<double>(samples_)));
    const std::size_t kept = std::min({wanted, most_kept, pool_.size()});
    points_.assign(pool_, sorter_.order(pool_.costs.values()).subspan(0, kept));
}

void Survey::find_neighbours(const Population& optima) {
    const auto kept = static_cast<Index>(points_.size());
    points_.append(optima);
    ridges_.assign(kept, 0);
    probes_.assign(kept, 0);
    std::vector<std::pair<double, Index>> better;
    for (Index point = 0; point < kept; ++point) {
        better.clear();
        for (Index other = 0; other < points_.size(); ++other) {
            if (other < point || other >= kept) {
                better.emplace_back(gap(point, other), other);
            }
        }
        const std::size_t found = std::min(width_, better.size());
        std::partial_sort(better.begin(), better.begin() + static_cast<std::ptrdiff_t>(found),
                          better.end());
        for (std::size_t place = 0; place < width_; ++place) {
            neighbours_.push_back(place < found ? better[place].second : point);
        }
        // A copy of a better point needs no test, and is no seed.
        if (found > 0 && better[0].first > copy_distance) open_.push_back(point);
    }
}

double Survey::gap(Index first, Index second) const noexcept {
    return metric_.between(points_.variables.row(first), points_.variables.row(second));
}

/// The neighbour that is tested next, or the point itself if ridges part it from all.
Index Survey::neighbour_of(Index point) const noexcept {
    return ridges_[point] < width_ ? neighbours_[point * width_ + ridges_[point]] : point;
}

/// One, and one more for each usual distance between two samples.
std::size_t Survey::probes_for(Index point) const noexcept {
    const auto n = static_cast<double>(context_.task.n_var());
    const double spacing = std::pow(static_cast<double>(samples_), -1 / n) / std::sqrt(n);
    const double wanted = 1 + gap(point, neighbour_of(point)) / spacing;
    return static_cast<std::size_t>(std::min(wanted, static_cast<double>(probe_places.size())));
}

void Survey::list_seeds(Population& seeds, std::vector<double>& reaches) const {
    for (auto point = static_cast<Index>(ridges_.size()); point-- > 0;) {
        if (neighbour_of(point) != point) continue;
        const Index nearest = neighbours_[point * width_];
        seeds.append(points_, point);
        reaches.push_back(nearest == point ? lone_reach : std::min(gap(point, nearest), 1.0));
    }
}

void Survey::serialize(StateArchive& archive) {
    archive.count(samples_, 0, most_samples);
    archive.count(unsampled_, 0, samples_);
    points_.serialize(archive, 0, most_kept + most_optima);
    archive.indices(ridges_, std::min(most_kept, points_.size()), width_ + 1);
    const std::size_t kept = ridges_.size();
    archive.indices(probes_, kept, probe_places.size() + 1);
    archive.indices(neighbours_, kept * width_, points_.size());
    archive.indices(open_, kept, kept);
    archive.require(probes_.size() == kept && neighbours_.size() == kept * width_ &&
                    (unsampled_ == 0 || kept == 0) && (kept == 0 || samples_ > 0));
    for (std::size_t row = 0; row < open_.size(); ++row) {
        archive.require(probes_[open_[row]] < probe_places.size() && ridges_[open_[row]] < width_ &&
                        (row == 0 || open_[row - 1] < open_[row]));
    }
}

}  // namespace evodiv
