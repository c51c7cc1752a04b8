#pragma once

#include <cstdint>

#include "evodiv/core/ordering.hpp"
#include "evodiv/core/search.hpp"

namespace evodiv::automatic {

/// Evaluated points with their costs and constraint values, in their order of arrival. When it is
/// full, it keeps the newest points and the best of the older ones: with several objectives, those
/// that no other dominates.
class PointMemory {
public:
    static constexpr std::size_t most_points = 2048;

    explicit PointMemory(const Task& task, std::size_t capacity = most_points)
        : points_(task.empty_population()), capacity_(capacity), kept_(points_) {}

    void add(const Population& evaluated);
    [[nodiscard]] const Population& points() const noexcept { return points_; }
    /// How many points were ever added.
    [[nodiscard]] std::uint64_t added() const noexcept { return added_; }

    void serialize(StateArchive& archive);

private:
    void make_room(std::size_t size);

    Population points_;
    std::size_t capacity_;
    std::uint64_t added_ = 0;
    Population kept_;
};

/// Points that were proposed and whose results have not come, so that no model proposes them again.
class PendingPoints {
public:
    explicit PendingPoints(const Task& task) : task_(task), points_(0, task.n_var()) {}

    [[nodiscard]] const Matrix& points() const noexcept { return points_; }
    [[nodiscard]] std::size_t size() const noexcept { return points_.rows(); }
    void add(Span<const double> point);
    /// A point may have been repaired on its way, so the nearest pending one is taken for each.
    void settle(MatrixView evaluated);

    void serialize(StateArchive& archive);

private:
    /// Older points that have not come back no longer repel new ones.
    static constexpr std::size_t most_points = 256;

    void remove(std::size_t row);

    const Task& task_;
    Matrix points_;
};

/// Whether a point's variables are valid for the task. Those of a damaged checkpoint may not be,
/// and the types' operators rely on them.
[[nodiscard]] bool holds(const Task& task, MatrixView points);

}  // namespace evodiv::automatic
