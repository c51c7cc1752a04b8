#include "evodiv/indicators/dominance.hpp"

#include <algorithm>

#include "checks.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/indicators/point_columns.hpp"
#include "evodiv/indicators/sweep.hpp"

namespace evodiv {
namespace {

std::vector<Index> fronts_of(MatrixView points, bool first_only) {
    require_comparable(points, "points");
    std::vector<Index> ranks(points.rows());
    if (points.rows() == 0) return ranks;
    SortedPoints sorted;
    sorted.assign(points);
    PointColumns passed;
    passed.reset(points.columns(), points.rows());
    std::vector<Index> passed_ranks;
    Index rank = 0;
    for (std::size_t row = 0; row < sorted.size(); ++row) {
        allow_interruption_at(row);
        if (!sorted.repeats(row)) {
            const double* const point = sorted.view().row(row).data();
            rank = 0;
            for (const Index other : passed.at_most(point))
                rank = std::max(rank, passed_ranks[other] + 1);
            if (rank == 0 || !first_only) {
                passed.append(point);
                passed_ranks.push_back(rank);
            }
        }
        ranks[sorted.origin(row)] = rank;
    }
    return ranks;
}

}  // namespace

std::vector<Index> nondominated(MatrixView points) {
    const std::vector<Index> ranks = fronts_of(points, true);
    std::vector<Index> positions;
    for (Index row = 0; row < ranks.size(); ++row) {
        if (ranks[row] == 0) positions.push_back(row);
    }
    return positions;
}

std::vector<Index> nondominated_ranks(MatrixView points) { return fronts_of(points, false); }

}  // namespace evodiv
