#include "evodiv/indicators/dominance.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "checks.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/indicators/point_columns.hpp"
#include "evodiv/indicators/sweep.hpp"
#include "grouping.hpp"

namespace evodiv {
namespace {

/// The points that a sweep along the first objective has passed, in cells of nearby ones. A cell
/// is searched only if its best values could dominate and its worst rank could matter.
class PassedCells {
public:
    explicit PassedCells(MatrixView sorted) : points_(sorted), homes_(sorted.rows()) {
        const std::size_t count = sorted.rows();
        const std::size_t size =
            std::max<std::size_t>(fewest_per_cell, static_cast<std::size_t>(std::sqrt(count)));
        std::vector<Index> rows(count);
        std::iota(rows.begin(), rows.end(), Index{0});
        group_nearby(sorted, rows, size, 1);
        for (std::size_t k = 0; k < count; ++k) homes_[rows[k]] = static_cast<Index>(k / size);

        cells_.resize((count + size - 1) / size);
        for (Cell& cell : cells_) {
            cell.members.reset(sorted.columns() - 1, std::min(size, count));
            cell.ranks.reserve(std::min(size, count));
        }
        next_ranks_.assign(cells_.size(), 0);
        best_values_ = Matrix(cells_.size(), sorted.columns() - 1, infinity);
        corners_.assign(best_values_);
    }

    /// One more than the worst rank among the dominators of `row`; the search ends at `enough`.
    Index rank(std::size_t row, Index enough) {
        const double* const point = &points_(row, 1);
        const Span<const Index> reached = corners_.at_most(point);
        Index rank = 0;
        // Later cells have worse values and so worse ranks. Visiting them first lets most of the
        // others be skipped.
        for (std::size_t k = reached.size(); k-- > 0 && rank < enough;) {
            if (next_ranks_[reached[k]] <= rank) continue;
            Cell& cell = cells_[reached[k]];
            for (const Index member : cell.members.at_most(point))
                rank = std::max(rank, cell.ranks[member] + 1);
        }
        return rank;
    }

    void add(std::size_t row, Index rank) {
        const double* const point = &points_(row, 1);
        const Index home = homes_[row];
        cells_[home].members.append(point);
        cells_[home].ranks.push_back(rank);
        next_ranks_[home] = std::max(next_ranks_[home], rank + 1);
        const Span<double> best = best_values_.row(home);
        for (std::size_t j = 0; j < best.size(); ++j) best[j] = std::min(best[j], point[j]);
        corners_.overwrite(home, best.data());
    }

private:
    static constexpr std::size_t fewest_per_cell = 128;

    struct Cell {
        PointColumns members;
        std::vector<Index> ranks;
    };

    MatrixView points_;
    std::vector<Index> homes_;
    std::vector<Cell> cells_;
    /// For each cell, one more than its worst rank.
    std::vector<Index> next_ranks_;
    Matrix best_values_;
    PointColumns corners_;
};

/// Calls `rank_of(row)` for each sorted row but repeats, which share the rank of the row before.
template <class RankOf>
std::vector<Index> ranks_by_sweep(const SortedPoints& sorted, RankOf rank_of) {
    std::vector<Index> ranks(sorted.size());
    Index rank = 0;
    for (std::size_t row = 0; row < sorted.size(); ++row) {
        allow_interruption_at(row);
        if (!sorted.repeats(row)) rank = rank_of(row);
        ranks[sorted.origin(row)] = rank;
    }
    return ranks;
}

/// One or two objectives: a binary search among the fronts (Jensen, 2003).
std::vector<Index> ranks_in_plane(const SortedPoints& sorted) {
    const MatrixView points = sorted.view();
    // The least last value of each front, ascending.
    std::vector<double> lowest(points.rows());
    std::size_t fronts = 0;
    return ranks_by_sweep(sorted, [&](std::size_t row) {
        const double value = points(row, points.columns() - 1);
        // The search does not branch on the values, since such branches could not be predicted.
        std::size_t rank = 0;
        for (std::size_t left = fronts; left > 0; left /= 2) {
            rank += lowest[rank + (left - 1) / 2] <= value ? (left + 1) / 2 : 0;
        }
        fronts = std::max(fronts, rank + 1);
        lowest[rank] = value;
        return static_cast<Index>(rank);
    });
}

/// 0 for the non-dominated points, and more for the others.
std::vector<Index> first_front_marks(const SortedPoints& sorted) {
    if (sorted.view().columns() <= 2) return ranks_in_plane(sorted);
    if (sorted.view().columns() == 3) {
        Staircase stairs;
        stairs.reset(sorted.view(), infinity, infinity);
        return ranks_by_sweep(sorted, [&](std::size_t row) -> Index {
            const Index slot = stairs.slot(row);
            const Index left = stairs.before(slot);
            if (stairs.covers(left, slot)) return 1;
            stairs.insert(left, slot, [](Index /*step*/) {});
            return 0;
        });
    }
    PassedCells passed(sorted.view());
    return ranks_by_sweep(sorted, [&](std::size_t row) {
        const Index rank = passed.rank(row, 1);
        if (rank == 0) passed.add(row, 0);
        return rank;
    });
}

/// The rows that the point of least sum does not dominate. In a random cloud, this leaves few rows
/// to be sorted.
std::vector<Index> rows_past_pivot(MatrixView points) {
    std::size_t pivot = 0;
    double least = infinity;
    for (std::size_t row = 0; row < points.rows(); ++row) {
        const double sum = std::accumulate(points.row(row).begin(), points.row(row).end(), 0.0);
        if (!(sum < least)) continue;
        least = sum;
        pivot = row;
    }
    std::vector<Index> rows;
    rows.reserve(points.rows());
    for (Index row = 0; row < points.rows(); ++row) {
        if (!dominates(points.row(pivot), points.row(row))) rows.push_back(row);
    }
    return rows;
}

}  // namespace

std::vector<Index> nondominated(MatrixView points) {
    require_comparable(points, "points");
    if (points.rows() == 0) return {};
    std::vector<Index> rows = rows_past_pivot(points);
    SortedPoints sorted;
    sorted.assign(rows.size() == points.rows() ? points : select_rows(points, rows).view());
    const std::vector<Index> marks = first_front_marks(sorted);
    std::size_t count = 0;
    for (std::size_t k = 0; k < rows.size(); ++k) {
        if (marks[k] == 0) rows[count++] = rows[k];
    }
    rows.resize(count);
    return rows;
}

std::vector<Index> nondominated_ranks(MatrixView points) {
    require_comparable(points, "points");
    if (points.rows() == 0) return {};
    SortedPoints sorted;
    sorted.assign(points);
    if (points.columns() <= 2) return ranks_in_plane(sorted);
    if (points.columns() == 3) {
        // The staircase is much faster, and is enough if the set is a single front.
        std::vector<Index> marks = first_front_marks(sorted);
        if (*std::max_element(marks.begin(), marks.end()) == 0) return marks;
    }
    PassedCells passed(sorted.view());
    return ranks_by_sweep(sorted, [&](std::size_t row) {
        const Index rank = passed.rank(row, ~Index{0});
        passed.add(row, rank);
        return rank;
    });
}

}  // namespace evodiv
