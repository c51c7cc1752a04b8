#include <algorithm>
#include <cmath>

#include "check.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/core/random.hpp"
#include "evodiv/operators/covariance.hpp"
#include "evodiv/operators/quasi_newton.hpp"

namespace {

double banana_valley(evodiv::Span<const double> x) {
    double sum = 0.0;
    for (std::size_t i = 0; i + 1 < x.size(); ++i) {
        sum += 100 * std::pow(x[i + 1] - x[i] * x[i], 2) + std::pow(1 - x[i], 2);
    }
    return sum;
}

/// Runs the local search from the origin, through a saved copy at every step.
template <class Function>
evodiv::Population descend(const evodiv::Bounds& bounds, Function function, std::size_t budget) {
    evodiv::Population batch(bounds.size(), 1);
    batch.resize(1);
    batch.costs(0, 0) = function(batch.variables.row(0));
    evodiv::QuasiNewton search(bounds);
    search.start(batch, 0);
    for (std::size_t spent = 0; !search.done() && spent < budget; spent += batch.size()) {
        search.propose(batch);
        for (std::size_t row = 0; row < batch.size(); ++row) {
            batch.costs(row, 0) = function(batch.variables.row(row));
        }
        evodiv::StateArchive saved;
        search.serialize(saved);
        evodiv::StateArchive reader(saved.bytes());
        search = evodiv::QuasiNewton(bounds);
        search.serialize(reader);
        search.accept(batch);
    }
    return search.best();
}

}  // namespace

TEST_CASE(quasi_newton_follows_a_curved_valley_at_any_scale) {
    for (const double scale : {1.0, 1e-200, 1e200}) {
        const auto scaled = [&](auto x) { return scale * banana_valley(x); };
        CHECK(descend({5, -5.0, 5.0}, scaled, 600).costs(0, 0) < 1e-9 * scale);
    }
}

TEST_CASE(quasi_newton_ends_on_the_bound_that_holds_it) {
    const evodiv::Population best = descend({{-2.0, -2.0}, {0.5, 2.0}}, banana_valley, 300);
    CHECK(best.variables(0, 0) == 0.5);
    CHECK_NEAR(best.variables(0, 1), 0.25, 1e-6);
}

TEST_CASE(quasi_newton_turns_back_from_invalid_points) {
    const auto cliff = [](auto x) { return x[0] > 0.7 ? evodiv::invalid_cost : -x[0]; };
    CHECK_NEAR(descend({1, -1.0, 1.0}, cliff, 300).variables(0, 0), 0.7, 1e-5);
}

TEST_CASE(decomposer_factors_only_a_positive_definite_matrix) {
    evodiv::Decomposer decomposer;
    evodiv::Matrix factor(3, 3);
    CHECK(decomposer.cholesky(evodiv::Matrix{{4, 0, 0}, {2, 10, 0}, {-2, 5, 6}}, factor));
    const std::vector<double> expected{2, 1, -1, 0, 3, 2, 0, 0, 1};
    CHECK(std::equal(expected.begin(), expected.end(), factor.data()));
    CHECK(!decomposer.cholesky(evodiv::Matrix{{1, 0, 0}, {2, 1, 0}, {0, 0, 1}}, factor));
    CHECK(std::equal(expected.begin(), expected.end(), factor.data()));
}

TEST_CASE(covariance_adaptation_learns_the_axes_of_an_ellipse) {
    using Rates = evodiv::CovarianceRates;
    evodiv::CovarianceAdaptation cma({2, -500.0, 500.0}, Rates(2, 8, Rates::log_weights(4, 4.0)));
    cma.restart(std::vector<double>{3.0, -4.0}, 0.001);
    evodiv::Random random(check::seed(1));
    evodiv::Sorter sorter;
    evodiv::Matrix points(8, 2);
    std::vector<double> costs(8);
    // It stops at the bottom, since rounding errors would then distort the axes.
    for (int generation = 0; generation < 1000; ++generation) {
        for (double& deviate : cma.deviates().values()) deviate = random.normal();
        cma.sample(points);
        for (std::size_t row = 0; row < 8; ++row) {
            costs[row] = std::pow(points(row, 0) + points(row, 1) - 2, 2) +
                         1e6 * std::pow(points(row, 0) - points(row, 1), 2);
        }
        cma.update(sorter.order(costs));
        if (costs[0] < 1e-14) break;
    }
    CHECK_NEAR(points(0, 0), 1.0, 1e-4);
    CHECK_NEAR(std::log10(cma.longest_axis() / cma.shortest_axis()), 3.0, 0.5);
}
