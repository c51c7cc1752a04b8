#include <algorithm>
#include <vector>

#include "check.hpp"
#include "evodiv/core/random.hpp"
#include "evodiv/indicators/diversity.hpp"
#include "evodiv/indicators/dominance.hpp"
#include "evodiv/indicators/hypervolume.hpp"
#include "evodiv/indicators/hypervolume_contributions.hpp"
#include "evodiv/indicators/hypervolume_subset.hpp"

namespace {

using namespace evodiv;

/// Whole numbers under `side`, so that ties and repeats abound.
Matrix grid_points(std::size_t count, std::size_t n_obj, std::size_t side, Random& random) {
    Matrix points(count, n_obj);
    for (double& value : points.values()) value = random.below(side);
    return points;
}

/// The hypervolume of grid points, with `side` as every value of the reference point.
double count_dominated_cells(MatrixView points, std::size_t side) {
    std::vector<double> cell(points.columns(), 0.0);
    double count = 0;
    for (std::size_t carry = 0; carry < cell.size();) {
        bool dominated = false;
        for (std::size_t row = 0; row < points.rows() && !dominated; ++row) {
            dominated = weakly_dominates(points.row(row), cell);
        }
        count += dominated ? 1 : 0;
        for (carry = 0; carry < cell.size() && ++cell[carry] == static_cast<double>(side);
             ++carry) {
            cell[carry] = 0;
        }
    }
    return count;
}

}  // namespace

TEST_CASE(hypervolume_counts_the_dominated_cells_of_a_grid) {
    Random random(check::seed(1));
    HypervolumeCalculator calculator;
    for (std::size_t n_obj = 1; n_obj <= 6; ++n_obj) {
        const std::size_t side = n_obj < 4 ? 12 : 4;
        const std::vector<double> reference(n_obj, static_cast<double>(side));
        for (const std::size_t count : {0, 1, 2, 3, 9, 25, 70}) {
            const Matrix points = grid_points(count, n_obj, side + 1, random);
            const double cells = count_dominated_cells(points, side);
            CHECK(calculator.volume(points, reference) == cells);
            CHECK_NEAR(hypervolume_estimate(points, reference, 2000, 1), cells, 0.05 * cells);
        }
    }
}

TEST_CASE(ranks_are_one_more_than_the_worst_dominator) {
    Random random(check::seed(2));
    for (std::size_t n_obj = 1; n_obj <= 5; ++n_obj) {
        Matrix points = grid_points(300, n_obj, 9, random);
        std::replace(points.values().begin(), points.values().end(), 0.0, -infinity);
        std::replace(points.values().begin(), points.values().end(), 8.0, infinity);
        const std::vector<Index> ranks = nondominated_ranks(points);
        std::vector<Index> expected(points.rows(), 0);
        std::vector<Index> first;
        for (Index row = 0; row < points.rows(); ++row) {
            for (Index other = 0; other < points.rows(); ++other) {
                if (!dominates(points.row(other), points.row(row))) continue;
                expected[row] = std::max(expected[row], ranks[other] + 1);
            }
            if (expected[row] == 0) first.push_back(row);
        }
        CHECK(ranks == expected);
        CHECK(nondominated(points) == first);
    }
}

TEST_CASE(diversity_scales_variables_and_leaves_out_fixed_ones) {
    const Bounds bounds({0, 5, -10}, {1, 5, 10});
    const Matrix points{{0, 5, -10}, {0.25, 5, -5}, {1, 5, 10}};
    CHECK_NEAR(mean_distance_to_all(points, bounds), 2.0 / 3, 1e-15);
    CHECK_NEAR(mean_distance_to_closest(points, bounds), 1.25 / 3, 1e-15);
    CHECK(mean_distance_to_all(points.view().slice(0, 1), bounds) == 0);
}

TEST_CASE(contributions_are_the_cells_lost_without_a_point) {
    Random random(check::seed(3));
    HypervolumeContributions contributions;
    for (std::size_t n_obj = 1; n_obj <= 4; ++n_obj) {
        const std::vector<double> reference(n_obj, 6.0);
        for (const std::size_t count : {30, 0, 1, 8}) {
            const Matrix points = grid_points(count, n_obj, 7, random);
            const Matrix front = select_rows(points, nondominated(points));
            const Span<const double> shares = contributions.compute(front, reference);
            for (std::size_t row = 0; row < front.rows(); ++row) {
                Matrix rest = front;
                rest(row, 0) = infinity;
                CHECK(shares[row] ==
                      count_dominated_cells(front, 6) - count_dominated_cells(rest, 6));
            }
        }
    }
}

TEST_CASE(a_subset_of_any_size_beats_the_first_points) {
    Random random(check::seed(4));
    for (const std::size_t n_obj : {2, 3, 6}) {
        const Matrix points = grid_points(40, n_obj, 50, random);
        const std::vector<double> reference(n_obj, 50.0);
        CHECK(hypervolume_subset(points, reference, 0).empty());
        for (const std::size_t keep : {1, 3, 40}) {
            const Matrix subset = select_rows(points, hypervolume_subset(points, reference, keep));
            CHECK(subset.rows() <= keep);
            CHECK(hypervolume(subset, reference) >=
                  hypervolume(points.view().slice(0, keep), reference));
        }
    }
}
