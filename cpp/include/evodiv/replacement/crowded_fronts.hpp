#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/indicators/dominance_table.hpp"

namespace evodiv {

/// NSGA-II's replacement (Deb, Pratap, Agarwal and Meyarivan, 2002): whole fronts while they fit,
/// then the least crowded members of the next one. It keeps its memory.
class CrowdedFronts {
public:
    /// The `count` surviving rows, valid until the next call. @pre count <= costs.rows()
    Span<const Index> select(MatrixView costs, std::size_t count);

    /// For each row of the latest selection, its front, counted from 0.
    [[nodiscard]] Span<const Index> ranks() const noexcept { return ranks_; }
    /// For each row, its crowding distance within that front. An objective in which a whole front
    /// has one value adds nothing.
    [[nodiscard]] Span<const double> crowding() const noexcept { return crowding_; }
    /// Front and crowding in one number, which is smaller for an earlier front and, within a front,
    /// for a greater distance.
    [[nodiscard]] Span<const double> fitness() const noexcept { return fitness_; }

private:
    void add_crowding(MatrixView costs, std::size_t objective, Span<const Index> sorted_front);

    DominanceTable table_;
    Sorter sorter_;
    std::vector<Index> members_;
    std::vector<Index> ranks_;
    std::vector<Index> front_starts_;
    std::vector<Index> cursors_;
    std::vector<double> crowding_;
    std::vector<double> fitness_;
    std::vector<double> keys_;
    std::vector<Index> survivors_;
};

}  // namespace evodiv
