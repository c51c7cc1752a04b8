#pragma once

#include <vector>

#include "evodiv/core/random.hpp"
#include "evodiv/indicators/dominance_table.hpp"
#include "evodiv/indicators/point_columns.hpp"
#include "evodiv/indicators/running_scaler.hpp"

namespace evodiv {

/// NSGA-III's replacement (Deb and Jain, 2014): whole fronts while they fit, then members of the
/// next one for the directions that have the fewest survivors.
class ReferenceNiching {
public:
    /// @param weights The directions, one a row.
    explicit ReferenceNiching(MatrixView weights);

    /// The `count` surviving rows, valid until the next call. @pre 0 < count <= costs.rows()
    Span<const Index> select(MatrixView costs, std::size_t count, Random& random);

    /// Saves the ideal point and the extreme points.
    void serialize(StateArchive& archive);

private:
    void find_extremes(MatrixView costs);
    /// Sets `stretch_` to one over each intercept of the plane through the extreme points.
    /// Returns false if there is no such plane, or it misses the positive part of an axis.
    bool find_intercepts();
    void associate(MatrixView costs, Index member);
    void fill_niches(std::size_t count, Random& random);

    PointColumns directions_;
    RunningScaler scaling_;
    /// The costs of the point nearest to each axis so far; no rows at first.
    Matrix extremes_;
    Matrix equations_;
    std::vector<double> stretch_;
    std::vector<double> point_;
    DominanceTable table_;
    Sorter sorter_;
    std::vector<Index> members_;
    std::vector<Index> ranks_;
    std::vector<Index> survivors_;
    std::vector<Index> last_front_;
    /// For each member, its nearest direction, and its squared distance from that line.
    std::vector<Index> niches_;
    std::vector<double> offsets_;
    /// For each direction, its number of survivors so far, and its nearest member of the last
    /// front.
    std::vector<Index> crowds_;
    std::vector<Index> nearest_;
    std::vector<double> turns_;
};

}  // namespace evodiv
