#pragma once

#include <vector>

#include "evodiv/indicators/dominance_table.hpp"
#include "evodiv/indicators/point_columns.hpp"
#include "evodiv/indicators/scaling.hpp"

namespace evodiv {

/// SPEA2's replacement (Zitzler, Laumanns and Thiele, 2001). The fittest survive. If too many
/// members are non-dominated, the one nearest to its neighbours is dropped, one at a time.
class StrengthTruncation {
public:
    StrengthTruncation(std::size_t n_obj, bool normalize) : scaler_(n_obj, normalize) {}

    /// The `count` surviving rows, valid until the next call. @pre 0 < count <= costs.rows()
    Span<const Index> select(MatrixView costs, std::size_t count);
    /// For each survivor's row, its fitness: the summed strength of its dominators, plus a density
    /// under 1. A member's strength is the number of members that it dominates.
    [[nodiscard]] Span<const double> fitness() const noexcept { return fitness_; }

private:
    void sum_strengths();
    /// Squared distances from `member` to all, NaN for itself and for those that were dropped.
    Span<double> distances(Index member);
    double density(Index member);
    void find_nearest(Index member);
    void truncate(std::size_t count);
    /// Whether the ascending distances of `one` come lexicographically before those of `other`.
    bool is_more_crowded(Index one, Index other);

    ObjectiveScaler scaler_;
    DominanceTable table_;
    Sorter sorter_;
    Matrix scaled_;
    PointColumns points_;
    std::vector<double> strengths_;
    std::vector<double> fitness_;
    std::vector<Index> survivors_;
    double least_distance_ = 0.0;
    /// For each member, its nearest neighbour and the squared distance to it.
    std::vector<Index> neighbors_;
    std::vector<double> nearest_;
    std::vector<double> first_list_;
};

}  // namespace evodiv
