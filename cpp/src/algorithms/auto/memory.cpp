#include "memory.hpp"

#include <algorithm>
#include <cmath>

#include "evodiv/core/limits.hpp"
#include "evodiv/indicators/dominance.hpp"
#include "evodiv/replacement/metric.hpp"
#include "evodiv/spaces/space.hpp"

namespace evodiv::automatic {

bool holds(const Task& task, MatrixView points) {
    return !task.space || task.space->holds_all(points);
}

void PointMemory::add(const Population& evaluated) {
    // With many variables or constraints it holds 2 MB of values, but enough to choose among.
    const std::size_t width = evaluated.variables.columns() + evaluated.constraints.columns();
    const std::size_t capacity =
        std::min(std::max<std::size_t>((1U << 18U) / width, 16), capacity_);
    for (std::size_t row = 0; row < evaluated.size(); ++row) {
        if (points_.size() >= capacity) make_room(capacity - capacity / 8);
        points_.append(evaluated, row);
    }
    added_ += evaluated.size();
}

void PointMemory::make_room(std::size_t size) {
    std::vector<Index> rows;
    if (points_.costs.columns() == 1) {
        Sorter sorter;
        const Span<const Index> order = sorter.order(points_.costs.values());
        rows.assign(order.begin(), order.begin() + size / 2);
    } else {
        const std::vector<Index> front = nondominated(points_.costs);
        const std::size_t count = std::min(front.size(), size / 2);
        for (std::size_t place = 0; place < count; ++place) {
            rows.push_back(front[place * front.size() / count]);
        }
    }
    std::sort(rows.begin(), rows.end());
    const std::vector<Index> best = rows;
    for (auto row = static_cast<Index>(points_.size() - 1); rows.size() < size; --row) {
        if (!std::binary_search(best.begin(), best.end(), row)) rows.push_back(row);
    }
    std::sort(rows.begin(), rows.end());
    kept_.assign(points_, rows);
    std::swap(points_, kept_);
}

void PointMemory::serialize(StateArchive& archive) {
    points_.serialize(archive, 0, capacity_);
    archive.word(added_);
    archive.require(added_ >= points_.size());
}

void PendingPoints::add(Span<const double> point) {
    if (size() == most_points) remove(0);
    points_.append(point);
}

void PendingPoints::settle(MatrixView evaluated) {
    if (size() == 0) return;
    const EuclideanMetric metric(task_.bounds);
    for (std::size_t row = 0; row < evaluated.rows() && size() != 0; ++row) {
        std::size_t nearest = 0;
        double least = infinity;
        for (std::size_t place = 0; place < size() && least > 0.0; ++place) {
            const double apart = metric.between(evaluated.row(row), points_.row(place));
            nearest = apart < least ? place : nearest;
            least = std::min(least, apart);
        }
        remove(nearest);
    }
}

void PendingPoints::remove(std::size_t row) {
    std::copy(points_.row(row).end(), points_.values().end(), points_.row(row).begin());
    points_.resize(size() - 1);
}

void PendingPoints::serialize(StateArchive& archive) {
    archive.rows(points_, 0, most_points);
    for (const double value : points_.values()) archive.require(std::abs(value) <= max_bound);
    archive.require(holds(task_, points_));
}

}  // namespace evodiv::automatic
