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

    /// Of each row in the latest selection: its front, from 0.
    [[nodiscard]] Span<const Index> ranks() const noexcept { return ranks_; }
    /// Likewise its crowding distance within that front. An objective in which a whole front
    /// agrees adds nothing.
    [[nodiscard]] Span<const double> crowding() const noexcept { return crowding_; }
    /// Both in one number: smaller in an earlier front, and within it for a greater distance.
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
