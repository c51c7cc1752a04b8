#include "evodiv/indicators/r2.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

#include "check.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/core/random.hpp"
#include "evodiv/indicators/weights.hpp"

namespace {

using namespace evodiv;

/// Points on the unit sphere, pushed outwards by up to `noise`.
Matrix noisy_sphere(std::size_t count, std::size_t n_obj, double noise, Random& random) {
    Matrix points(count, n_obj);
    for (std::size_t row = 0; row < count; ++row) {
        double squares = 0.0;
        for (double& value : points.row(row)) {
            value = std::abs(random.normal());
            squares += value * value;
        }
        const double scale = (1 + noise * random.uniform()) / std::sqrt(squares);
        for (double& value : points.row(row)) value *= scale;
    }
    return points;
}

double r2_by_definition(MatrixView points, const std::vector<Index>& rows, MatrixView weights) {
    double total = 0.0;
    for (std::size_t w = 0; w < weights.rows(); ++w) {
        double best = infinity;
        for (const Index row : rows) {
            double value = 0.0;
            for (std::size_t j = 0; j < points.columns(); ++j) {
                value =
                    std::max(value, points(row, j) / (weights(w, j) == 0 ? 1e-4 : weights(w, j)));
            }
            best = std::min(best, value);
        }
        total += best;
    }
    return total / static_cast<double>(weights.rows());
}

std::vector<Index> reduce_by_definition(MatrixView points, MatrixView weights, std::size_t keep) {
    std::vector<Index> rows(points.rows());
    std::iota(rows.begin(), rows.end(), Index{0});
    while (rows.size() > keep) {
        std::vector<Index> best;
        double least = infinity;
        for (const Index dropped : rows) {
            std::vector<Index> rest = rows;
            rest.erase(std::find(rest.begin(), rest.end(), dropped));
            const double value = r2_by_definition(points, rest, weights);
            if (value >= least) continue;
            least = value;
            best = rest;
        }
        rows = best;
    }
    return rows;
}

}  // namespace

TEST_CASE(r2_reducer_drops_the_least_contribution_each_time) {
    Random random(check::seed(1));
    for (const std::size_t n_obj : {2, 3, 5}) {
        const Matrix weights = uniform_weights(70, n_obj);
        const std::vector<double> ideal(n_obj, 0.0);
        R2Reducer reducer(weights);
        std::vector<Index> kept;
        for (const std::size_t keep : {6, 1, 3, 5}) {
            const Matrix points = noisy_sphere(18, n_obj, 0.1, random);
            reducer.reduce(points, ideal, keep, kept);
            CHECK(kept == reduce_by_definition(points, weights, keep));
        }
    }
}

TEST_CASE(r2_reducer_results_do_not_depend_on_earlier_calls) {
    Random random(check::seed(2));
    const Matrix weights = r2_weights(3);
    const std::vector<double> ideal(3, 0.0);
    R2Reducer used(weights);
    for (const double noise : {0.0, 3.0, 0.01, 0.01, 0.5}) {
        const Matrix points = noisy_sphere(200, 3, noise, random);
        std::vector<Index> first;
        std::vector<Index> second;
        used.reduce(points, ideal, 100, first);
        R2Reducer(weights).reduce(points, ideal, 100, second);
        CHECK(first.size() == 100 && first == second);
    }
}

TEST_CASE(r2_reducer_drops_dominated_and_repeated_points_first) {
    // Only the points 2, 3 and 5 win a weight vector; 4 and 7 are idle but not dominated.
    const Matrix points{
        {0.5, 0.45}, {invalid_cost, invalid_cost}, {0.5, 0.4}, {0, 1}, {0.2, 0.7}, {1, 0}, {0, 1},
        {0.99, 0.39}};
    R2Reducer reducer(lattice_weights(2, 2));
    const std::vector<double> ideal{0, 0};
    std::vector<Index> kept;
    reducer.reduce(points, ideal, 3, kept);
    CHECK(kept == std::vector<Index>{2, 3, 5});
    reducer.reduce(points, ideal, 4, kept);
    CHECK(kept == std::vector<Index>{2, 3, 4, 5});
    reducer.reduce(points, ideal, 5, kept);
    CHECK(kept == std::vector<Index>{2, 3, 4, 5, 7});
    reducer.reduce(points, ideal, 7, kept);
    CHECK(kept == std::vector<Index>{0, 2, 3, 4, 5, 6, 7});
    reducer.reduce(points, ideal, 20, kept);
    CHECK(kept.size() == 8);
    CHECK_THROWS("3 objectives", reducer.reduce(Matrix(4, 3), ideal, 2, kept));
}
