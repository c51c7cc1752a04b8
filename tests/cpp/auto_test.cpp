// The parts that the default algorithm brought with it.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "check.hpp"
#include "evodiv/indicators/hypervolume.hpp"
#include "evodiv/indicators/weights.hpp"
#include "evodiv/operators/covariance.hpp"
#include "evodiv/operators/operator_mix.hpp"
#include "evodiv/replacement/elite_front.hpp"

using namespace evodiv;

namespace auto_test {

/// Points on the unit sphere, of which none dominates another; the first lie on the axes.
Population on_sphere(std::size_t count, std::size_t n_obj) {
    Random random(n_obj);
    Population points(1, n_obj);
    points.resize(count);
    for (std::size_t row = 0; row < count; ++row) {
        double squares = 0.0;
        for (std::size_t j = 0; j < n_obj; ++j) {
            const double value = row < n_obj ? (row == j ? 1.0 : 0.0) : random.uniform();
            points.costs(row, j) = value;
            squares += value * value;
        }
        for (double& cost : points.costs.row(row)) cost /= std::sqrt(squares);
    }
    return points;
}

/// The volume left after trying every removal, again and again.
double volume_after_greedy_removal(Matrix points, std::size_t keep, Span<const double> reference) {
    while (points.rows() > keep) {
        Matrix best;
        double greatest = 0.0;
        for (std::size_t removed = 0; removed < points.rows(); ++removed) {
            Matrix rest(0, points.columns());
            for (std::size_t row = 0; row < points.rows(); ++row) {
                if (row != removed) rest.append(points.row(row));
            }
            const double volume = hypervolume(rest, reference);
            if (volume <= greatest) continue;
            greatest = volume;
            best = rest;
        }
        points = best;
    }
    return hypervolume(points, reference);
}

/// The generations that five runs need to solve a bowl with one steep direction, its diagonal.
double generations_needed(bool active, bool triangular) {
    constexpr std::size_t n_var = 10;
    CovarianceRates rates(n_var, 10, CovarianceRates::log_weights(5, 5.0));
    rates.active = active;
    rates.triangular = triangular;
    CovarianceAdaptation search(Bounds(n_var, -1.0, 1.0), rates);
    Random random(check::seed(1));
    Sorter sorter;
    Matrix points(10, n_var);
    std::vector<double> costs(10);
    std::size_t generations = 0;
    for (std::size_t run = 0; run < 5; ++run) {
        search.restart(std::vector<double>(n_var, 0.5), 0.1);
        for (costs[0] = 1.0; costs[0] > 1e-10 && generations < 10'000; ++generations) {
            for (double& deviate : search.deviates().values()) deviate = random.normal();
            search.sample(points);
            for (std::size_t row = 0; row < costs.size(); ++row) {
                const Span<const double> point = points.row(row);
                const double along = std::accumulate(point.begin(), point.end(), 0.0);
                costs[row] = std::inner_product(point.begin(), point.end(), point.begin(),
                                                1e5 * along * along);
            }
            search.update(sorter.order(costs));
        }
    }
    return static_cast<double>(generations);
}

}  // namespace auto_test

TEST_CASE(auto_elite_front_sheds_as_plain_greedy_removal_does) {
    for (const std::size_t n_obj : {2U, 3U, 5U}) {
        const Population points = auto_test::on_sphere(30, n_obj);
        const std::vector<double> reference(n_obj, 1.1);
        EliteFront front(Task{Bounds(1, 0.0, 1.0), n_obj}, 12);
        front.offer(points, EliteFront::Measure::hypervolume);
        CHECK(front.members().size() == 12);
        CHECK_NEAR(hypervolume(front.members().costs, reference),
                   auto_test::volume_after_greedy_removal(points.costs, 12, reference),
                   n_obj <= 3 ? 1e-12 : 0.02);
    }
}

TEST_CASE(auto_elite_front_drops_repeats_and_dominated_points) {
    Population points(1, 2);
    points.resize(6);
    points.costs = {{2, 2}, {1, 3}, {1, 3}, {invalid_cost, invalid_cost}, {2, 1}, {3, 1}};
    EliteFront front(Task{Bounds(1, 0.0, 1.0), 2}, 10);
    front.offer(points, EliteFront::Measure::improvement);
    const Span<const double> costs = front.members().costs.values();
    CHECK(std::vector<double>(costs.begin(), costs.end()) == std::vector<double>({1, 3, 2, 1}));
}

TEST_CASE(auto_ray_gain_averages_to_the_exact_gain) {
    constexpr std::size_t n_obj = 6;
    const Matrix flat_front = lattice_weights(2, n_obj);
    const std::vector<double> reference(n_obj, 1.1);
    PointColumns others;
    others.assign(flat_front);
    constexpr std::uint64_t seeds = 400;
    for (const double coordinate : {0.1, 0.2, 0.3}) {
        const std::vector<double> point(n_obj, coordinate);
        const double exact = HypervolumeCalculator().gain(point, others, reference);
        double sum = 0.0;
        for (std::uint64_t seed = 0; seed < seeds; ++seed) {
            sum += RayGain(n_obj, seed).gain(point, others, reference);
        }
        CHECK_NEAR(sum / seeds / exact, 1.0, 0.2);
    }
    CHECK(RayGain(n_obj, 1).gain(flat_front.row(0), others, reference) == 0.0);
}

TEST_CASE(auto_operator_mix_favours_what_is_rewarded_and_drops_nothing) {
    const Bounds bounds(30, 0.0, 1.0);
    Random random(check::seed(1));
    Population parents(30, 2);
    sample_uniformly(parents, 20, bounds, random);
    const std::vector<Index> targets(200, 0);
    Matrix children(targets.size(), 30);
    OperatorMix mix;
    mix.breed(parents.variables, parents.costs, targets, children, bounds,
              OperatorMix::Repair::approach, random);
    std::vector<double> rewards;
    for (std::size_t row = 0; row < children.rows(); ++row) {
        std::size_t changed = 0;
        for (std::size_t variable = 0; variable < 30; ++variable) {
            CHECK(bounds.clamp(variable, children(row, variable)) == children(row, variable));
            changed += children(row, variable) != parents.variables(0, variable) ? 1 : 0;
        }
        rewards.push_back(changed == 1 ? 1.0 : 0.0);
    }
    mix.learn(rewards);
    CHECK(mix.share(OperatorMix::one_difference) + mix.share(OperatorMix::one_mutation) > 0.6);
    CHECK_NEAR(mix.share(OperatorMix::intermediate), 0.05, 1e-12);
}

TEST_CASE(auto_active_covariance_learns_a_steep_direction_sooner) {
    using auto_test::generations_needed;
    CHECK(generations_needed(true, false) < 0.75 * generations_needed(false, false));
}

TEST_CASE(auto_triangular_axes_learn_as_fast_as_principal_ones) {
    using auto_test::generations_needed;
    CHECK_NEAR(generations_needed(true, true) / generations_needed(true, false), 1.0, 0.2);
}
