#include "context.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "evodiv/replacement/bnp.hpp"

namespace evodiv {
namespace {

/// With many variables or constraints the memory holds fewer points: 2 MB of values, but at least
/// enough points to choose among.
constexpr std::size_t most_remembered_values = 1U << 18U;
constexpr std::size_t fewest_remembered = 16;

/// Random points lie about 0.4 apart, so the first starts fall in different parts of the box.
constexpr double first_start_threshold = 0.3;
/// Even the last start must not repeat a visited point.
constexpr double last_start_threshold = 0.01;
constexpr std::size_t most_visited = 256;

}  // namespace

void PointMemory::add(const Population& evaluated) {
    const std::size_t width = evaluated.variables.columns() + evaluated.constraints.columns();
    const std::size_t capacity =
        std::clamp(most_remembered_values / width, fewest_remembered, most_points);
    for (std::size_t row = 0; row < evaluated.size(); ++row) {
        if (points_.size() >= capacity) make_room();
        points_.append(evaluated, row);
    }
    added_ += evaluated.size();
}

/// The newer half stays, and so does the better half of the older one.
void PointMemory::make_room() {
    const std::size_t older = points_.size() / 2;
    const Span<const Index> order = sorter_.order(points_.costs.values().subspan(0, older));
    std::vector<Index> rows(order.begin(), order.begin() + older / 2);
    std::sort(rows.begin(), rows.end());
    for (auto row = static_cast<Index>(older); row < points_.size(); ++row) rows.push_back(row);
    kept_.assign(points_, rows);
    std::swap(points_, kept_);
}

void PointMemory::serialize(StateArchive& archive) {
    points_.serialize(archive, 0, most_points);
    archive.word(added_);
    archive.require(added_ >= points_.size());
}

StageContext::StageContext(const Auto& settings, const Task& solved)
    : task(solved),
      integers(static_cast<std::size_t>(
          std::count(solved.integral.begin(), solved.integral.end(), true))),
      population(settings.population.value_or(0)),
      without(settings.without),
      random(solved.seed),
      best(solved.empty_population()),
      memory(solved),
      visited(best),
      basins(solved),
      noisy(solved.noisy),
      finalists(best) {}

double StageContext::other_integer(std::size_t variable, double held,
                                   double wanted) const noexcept {
    const auto whole = [&](double value) {
        return std::clamp(std::floor(value + 0.5), std::ceil(task.bounds.lower()[variable]),
                          std::floor(task.bounds.upper()[variable]));
    };
    const double before = whole(held);
    if (whole(wanted) != before) return wanted;
    const double step = wanted < held ? -1.0 : 1.0;
    return whole(before + step) != before ? before + step : whole(before - step);
}

double StageContext::start_threshold() const noexcept {
    if (!uses(Auto::Part::diversity)) return last_start_threshold;
    return std::max(first_start_threshold * (1 - progress), last_start_threshold);
}

Population StageContext::distinct_starts(std::size_t count) {
    const Population& remembered = memory.points();
    Sorter sorter;
    Population pool = visited;
    for (const Index row : sorter.order(remembered.costs.values())) pool.append(remembered, row);

    EuclideanSpacing spacing(task.bounds);
    spacing.reset(pool.variables, start_threshold());
    const std::size_t earlier = visited.size();
    for (Index row = 0; row < earlier; ++row) spacing.admit(row);
    InOrderRule rule;
    select_best_non_penalized(spacing, rule, std::min(earlier + count, pool.size()));

    Population starts = task.empty_population();
    for (std::size_t place = earlier; place < spacing.survivors().size(); ++place) {
        starts.append(pool, spacing.survivors()[place]);
        visit(pool, spacing.survivors()[place]);
    }
    return starts;
}

void StageContext::visit(const Population& source, std::size_t row) {
    if (visited.size() < most_visited) {
        visited.append(source, row);
    } else {
        visited.replace(random.below(most_visited), source, row);
    }
}

void StageContext::serialize(StateArchive& archive) {
    random.serialize(archive);
    best.serialize(archive, 0, 1);
    memory.serialize(archive);
    archive.require((memory.points().size() == 0) == (best.size() == 0));
    visited.serialize(archive, 0, most_visited);
    basins.serialize(archive);
    archive.flag(noisy);
    archive.flag(warm_start);
    archive.flag(looks_convex);
    finalists.serialize(archive, 0, most_finalists);
}

}  // namespace evodiv
