#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "evodiv/core/bounds.hpp"
#include "evodiv/indicators/point_columns.hpp"

namespace evodiv {

/// Largest population of an algorithm that keeps a value for each pair of members.
inline constexpr std::size_t max_pairwise_population = 4000;

/// Maps a box to one at the origin whose sides are at most 1.
class UnitBox {
public:
    /// @param keep_shape Divide all sides by the longest, and not each by itself.
    explicit UnitBox(const Bounds& bounds, bool keep_shape = false);

    /// The result is valid until the next call.
    const double* map(Span<const double> point) noexcept;
    /// The squared distance between the two points, once mapped.
    [[nodiscard]] double squared_distance(Span<const double> from,
                                          Span<const double> to) const noexcept;
    /// The number of variables that are not fixed; at least 1.
    [[nodiscard]] double free_variables() const noexcept { return free_variables_; }

private:
    std::vector<double> lower_;
    std::vector<double> factors_;
    std::vector<double> mapped_;
    double free_variables_ = 0.0;
};

/// The squared Euclidean distances between points in slots. A change takes O(n d) time.
class DistanceTable {
public:
    /// All slots start empty.
    DistanceTable(std::size_t slots, std::size_t dimensions);

    /// Fills or overwrites a slot.
    void place(std::size_t slot, const double* point) noexcept;
    void vacate(std::size_t slot) noexcept;

    /// NaN for `slot` itself and for empty slots.
    /// @pre `slot` is filled.
    [[nodiscard]] Span<const double> from(std::size_t slot) const noexcept {
        return squares_.row(slot);
    }

private:
    PointColumns points_;
    Matrix squares_;
};

}  // namespace evodiv
