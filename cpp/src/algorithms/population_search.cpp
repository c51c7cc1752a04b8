#include "evodiv/algorithms/population_search.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace evodiv {
namespace {

/// Idle workers get the two children of one crossover. Further children would go stale while they
/// waited for a worker.
constexpr std::size_t extra_children = 2;

/// How many results are collected before a replacement, whose time is quadratic in the population.
/// This keeps the time near 0.1 ms for each result. With up to 199 members no result waits.
std::size_t arrivals_per_replacement(std::size_t members) noexcept {
    constexpr std::size_t pairs_per_result = 20'000;
    return std::clamp<std::size_t>(members * members / pairs_per_result, 1, members);
}

}  // namespace

PopulationSearch::PopulationSearch(Task task, std::size_t size)
    : task_(std::move(task)),
      size_(size),
      random_(task_.seed),
      population_(task_.empty_population()),
      pool_(population_),
      arrivals_(population_),
      arriving_(population_),
      shown_(population_) {}

void PopulationSearch::propose(Population& batch, double progress) {
    if (started()) {
        vary(batch, progress);
    } else {
        sample_uniformly(batch, size_, task_.bounds, random_);
    }
}

void PopulationSearch::accept(const Population& batch, double progress) {
    if (started()) {
        replace(batch, progress);
    } else {
        population_.assign(batch);
        initialize();
    }
    drain_arrivals(progress);
}

void PopulationSearch::observe(const Population& points, double progress) {
    if (!observes()) return;
    arrivals_.append(points);
    // Known values never stand in for the first batch: they may cover only a corner of the box.
    if (started() && (arrivals_.size() >= arrivals_per_replacement(size_) || progress >= 1.0)) {
        drain_arrivals(progress);
    }
}

void PopulationSearch::propose_more(Population& extra, double progress) {
    if (!observes()) return extra.resize(0);
    // With many workers, enough results come back long before the slowest of the first batch.
    if (!started() && arrivals_.size() >= size_) drain_arrivals(progress);
    if (!started()) return sample_uniformly(extra, extra_children, task_.bounds, random_);
    extra.resize(extra_children);
    vary_few(extra, progress);
}

const Population& PopulationSearch::with_arrivals(const Population& members) const {
    // NOLINTNEXTLINE(bugprone-return-const-ref-from-parameter): it is a member of the search.
    if (arrivals_.size() == 0) return members;
    shown_.assign(members);
    shown_.append(arrivals_);
    return shown_;
}

void PopulationSearch::drain_arrivals(double progress) {
    for (std::size_t first = 0; first < arrivals_.size(); first += size_) {
        arriving_.resize(0);
        for (std::size_t row = first; row < std::min(first + size_, arrivals_.size()); ++row) {
            arriving_.append(arrivals_, row);
        }
        if (started()) {
            replace_by_arrivals(arriving_, progress);
        } else {
            population_.assign(arriving_);
            initialize();
        }
    }
    arrivals_.resize(0);
}

void PopulationSearch::serialize(StateArchive& archive) {
    random_.serialize(archive);
    population_.serialize(archive, 0, size_);
    archive.require(!started() || population_.size() == size_);
    archive.real(threshold_, 0.0, 1.0);
    if (started()) serialize_rest(archive);
    // Checkpoints of version 1 hold no observed points.
    if (observes() && archive.format() != 1) {
        arrivals_.serialize(archive, 0, std::numeric_limits<Index>::max());
    }
}

}  // namespace evodiv
