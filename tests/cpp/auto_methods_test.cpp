// Each method of the default algorithm by itself, against a known answer.

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <vector>

#include "../../cpp/src/algorithms/auto/alternatives/set.hpp"
#include "../../cpp/src/algorithms/auto/memetic/hill_valley.hpp"
#include "../../cpp/src/algorithms/auto/method.hpp"
#include "../../cpp/src/algorithms/auto/surrogate/features.hpp"
#include "check.hpp"
#include "evodiv/spaces/choice.hpp"
#include "evodiv/spaces/permutation.hpp"
#include "evodiv/spaces/space.hpp"

namespace auto_methods_test {

using namespace evodiv;
using namespace evodiv::automatic;
using Point = Span<const double>;
using Function = std::function<double(Point)>;

Task box_task(std::size_t n_var, double low, double high) {
    Task task{Bounds(n_var, low, high)};
    task.seed = check::seed(1);
    return task;
}

Task space_task(const Space& space) {
    Task task{space.coordinate_bounds()};
    task.space = std::make_shared<const Space>(space);
    task.seed = check::seed(1);
    return task;
}

/// Stands in for the driver and the allocator.
struct Rig {
    Rig(const Task& task, Function minimised, Function limited = nullptr)
        : context(Auto{}, task, {}),
          objective(std::move(minimised)),
          constraint(std::move(limited)) {
        Population first = task.empty_population();
        first.resize(8);
        for (std::size_t row = 0; row < first.size(); ++row)
            context.variation->sample(first.variables.row(row));
        evaluate(first);
        context.first_cost = context.record();
    }

    void evaluate(Population& batch) {
        if (constraint) batch.shape_constraints(1, 0);
        for (std::size_t row = 0; row < batch.size(); ++row) {
            const Span<double> point = batch.variables.row(row);
            for (std::size_t i = 0; i < point.size(); ++i)
                point[i] = context.task.bounds.clamp(i, point[i]);
            if (improve) improve(point);
            if (constraint) batch.constraints(row, 0) = constraint(point);
            const double violation = constraint ? std::max(batch.constraints(row, 0), 0.0) : 0.0;
            batch.outputs(row, 0) = objective(point);
            batch.outputs(row, 1) = violation;
            batch.costs(row, 0) =
                violation > 0.0 ? cost_of_violation(violation) : batch.outputs(row, 0);
        }
        context.witness(batch);
        context.memory.add(batch);
    }

    /// Gives the method one slice, which is the whole budget. @return The least cost.
    double run(const MethodKind& kind, double budget) {
        context.budget = context.slice = context.until_cutoff = budget;
        context.progress = context.slice_progress = 0.0;
        const std::unique_ptr<Method> method = kind.make(context);
        method->begin_slice();
        Population batch = context.task.empty_population();
        for (double spent = 0.0; spent < budget;) {
            method->propose(batch);
            CHECK(method->expects(batch.size()));
            evaluate(batch);
            spent += static_cast<double>(batch.size());
            context.progress = context.slice_progress = std::min(spent / budget, 1.0);
            context.until_cutoff = budget - spent;
            method->accept(batch);
        }
        return context.record();
    }

    Context context;
    Function objective;
    Function constraint;
    std::function<void(Span<double>)> improve;
};

double bowl(Point x) {
    double sum = 0.0;
    for (const double value : x) sum += (value - 1) * (value - 1);
    return sum;
}

double ripples(Point x) {
    double sum = bowl(x);
    for (const double value : x) sum += 10 - 10 * std::cos(2 * pi * value);
    return sum;
}

/// Convex, with kinks that follow no axis.
double ridges(Point x) {
    double sum = 0.0;
    double running = 0.0;
    for (const double value : x) sum += std::abs(running += value - 1);
    return sum;
}

double himmelblau(Point x) {
    return std::pow(x[0] * x[0] + x[1] - 11, 2) + std::pow(x[0] + x[1] * x[1] - 7, 2);
}

Population one_point(double place, double cost) {
    Population point(1, 1);
    point.resize(1);
    point.variables(0, 0) = place;
    point.costs(0, 0) = cost;
    return point;
}

/// The evaluations that each method gets in the next round.
std::array<double, 3> next_round(Allocator& allocator, const std::array<Claim, 3>& claims,
                                 double& left, Random& random) {
    std::array<double, 3> given{};
    while (const auto slice = allocator.next(claims, left, random)) {
        given[slice->method] = slice->evaluations;
        left -= slice->evaluations;
    }
    return given;
}

TEST_CASE(auto_allocator_opens_then_divides_by_weight_and_favours_the_leader) {
    Random random(check::seed(1));
    AllocatorOptions options;
    options.closing_share = 0.1;
    options.leader_factor = 6;
    Allocator allocator(options);
    std::array<Claim, 3> claims{Claim{100, 0}, Claim{0, 1}, Claim{0, 3}};
    double left = 1100;
    CHECK(next_round(allocator, claims, left, random) == std::array<double, 3>{100, 0, 0});
    CHECK(next_round(allocator, claims, left, random) == std::array<double, 3>{});
    const std::array<double, 3> main = next_round(allocator, claims, left, random);
    CHECK_NEAR(main[1], 225, 1e-9);
    CHECK_NEAR(main[2], 675, 1e-9);
    claims[1].level = -1;
    claims[2].level = 0;
    CHECK(allocator.closing());
    CHECK_NEAR(next_round(allocator, claims, left, random)[1], 100.0 * 6 / 9, 1e-9);
    CHECK_NEAR(left, 0, 1e-9);
}

TEST_CASE(auto_allocator_finishes_a_paused_trial_once_all_have_had_theirs) {
    Random random(check::seed(1));
    Allocator allocator({});
    std::array<Claim, 3> claims{Claim{100, 1}, Claim{50, 1}, Claim{0, 1}};
    claims[0].is_unfinished = true;
    double left = 1000;
    CHECK(next_round(allocator, claims, left, random) == std::array<double, 3>{100, 50, 0});
    CHECK(allocator.finishing());
    CHECK(next_round(allocator, claims, left, random) == std::array<double, 3>{850, 0, 0});
}

TEST_CASE(auto_allocator_has_no_budget_at_which_a_share_jumps) {
    Random random(check::seed(1));
    const std::array<Claim, 3> claims{Claim{0, 1, 100}, Claim{0, 1}, Claim{}};
    double before = 0.0;
    for (int budget = 90; budget < 400; budget += 5) {
        double share = 0.0;
        for (int repeat = 0; repeat < 1000; ++repeat) {
            Allocator allocator({});
            double left = budget;
            for (int round = 0; round < 2; ++round) next_round(allocator, claims, left, random);
            share += next_round(allocator, claims, left, random)[0] / budget / 1000;
        }
        CHECK_NEAR(share, before, 0.09);
        before = share;
    }
    CHECK_NEAR(before, (1 - AllocatorOptions().closing_share) / 2, 1e-9);
}

TEST_CASE(auto_parents_keep_a_threshold_that_shrinks_to_nothing) {
    for (const bool diverse : {true, false}) {
        Context context(Auto{}, box_task(1, 0, 1), {});
        Optima optima(context.task, context.options.memetic, *context.variation, diverse);
        // Four good optima crowd at one end, and three poor ones are far apart.
        const std::array<double, 7> places{0.0, 0.9, 0.6, 0.3, 0.01, 0.02, 0.03};
        for (std::size_t end = 0; end < places.size(); ++end) {
            CHECK(optima.add(one_point(places[end], places[end]), 1, end < 4, 0.25));
        }
        CHECK(optima.parents().variables(3, 0) == (diverse ? 0.9 : 0.03));
        CHECK(!optima.add(one_point(0.3, 0.31), 1, false, 0.25));
        CHECK(optima.cost_beside(one_point(0.605, 0).variables.row(0), 1.0, 1) == 0.6);
        CHECK(optima.cost_beside(one_point(0.605, 0).variables.row(0), 1.0, 2) == infinity);
        optima.add(one_point(1.0, 1.0), 1, false, 1.0);
        CHECK(optima.parents().variables(3, 0) == 0.03);
    }
}

TEST_CASE(auto_starts_from_the_best_candidate_that_is_remote_from_the_optima) {
    Rig rig(box_task(1, 0, 1), bowl);
    rig.context.optima.add(one_point(0.0, 0.0), 1, true, 0.0);
    Population candidates = one_point(0.1, 1.0);
    for (const double place : {0.9, 0.5, 0.3, 0.7}) candidates.append(one_point(place, 1 + place));
    CHECK(rig.context.optima.best_remote(candidates, 1.0).first == 0);
    CHECK(rig.context.optima.best_remote(candidates, 0.5) == std::pair<Index, double>{2, 0.5});
    CHECK(rig.context.optima.best_remote(candidates, 0.0).first == 1);
}

TEST_CASE(auto_hill_valley_test_keeps_one_point_of_each_basin) {
    const auto waves = [](double x) { return std::cos(2 * pi * x); };
    Rig rig(box_task(1, 0, 3), [&](Point x) { return waves(x[0]); });
    Optima& optima = rig.context.optima;
    HillValleyTest test(rig.context.task, optima);
    const auto passes = [&](double place) {
        const Population end = one_point(place, waves(place));
        Population probes = end;
        CHECK(test.begin(end));
        test.propose(end, probes);
        rig.evaluate(probes);
        return test.accept(end, probes);
    };
    optima.add(one_point(0.4, waves(0.4)), 1, true, 0.0);
    CHECK(!passes(0.7));
    CHECK(passes(1.5) && optima.members().size() == 1);
    CHECK(passes(0.5) && optima.members().size() == 0);
}

TEST_CASE(auto_descents_find_the_four_optima_of_himmelblau) {
    Task task = box_task(2, -5, 5);
    task.optima = 10;
    Rig rig(task, himmelblau);
    rig.run(gradient_method, 4000);
    const Population optima = rig.context.optima.distinct(rig.context.best);
    CHECK(optima.size() == 4);
    for (const double cost : optima.costs.values()) CHECK(cost < 1e-8);
}

TEST_CASE(auto_sqp_ends_on_a_curved_constraint) {
    Task task = box_task(4, -2, 3);
    task.constrained = true;
    Rig rig(
        task, [](Point x) { return x[0] + x[1] + x[2] + x[3]; },
        [](Point x) { return bowl(x) - 1; });
    CHECK_NEAR(rig.run(gradient_method, 600), 2.0, 1e-7);
}

TEST_CASE(auto_coordinate_search_passes_separable_ripples) {
    CHECK(Rig(box_task(10, -5, 5), ripples).run(coordinate_method, 15'000) < 2.1);
}

TEST_CASE(auto_cma_follows_kinks_with_a_full_matrix_and_solves_a_bowl_with_a_diagonal_one) {
    Rig kinked(box_task(4, -5, 5), ridges);
    kinked.context.closing = true;
    CHECK(kinked.run(cma_method, 5000) < 1e-7);
    Rig wide(box_task(40, -5, 5), bowl);
    wide.context.closing = true;
    CHECK(wide.run(cma_method, 8000) < 1e-6);
}

TEST_CASE(auto_differential_evolution_passes_ripples) {
    CHECK(Rig(box_task(3, -5, 5), ripples).run(differential_method, 20'000) < 1e-8);
}

TEST_CASE(auto_surrogate_finds_the_bottom_of_a_bowl) {
    CHECK(Rig(box_task(3, -5, 5), bowl).run(surrogate_method, 40) < 1e-3);
}

TEST_CASE(auto_design_tries_the_centre_and_then_descends_along_the_axes) {
    CHECK(Rig(box_task(3, -4, 6), bowl).run(design_method, 30) == 0.0);
}

TEST_CASE(auto_kink_test_tells_a_kink_from_an_optimum_and_ripples_from_a_bowl) {
    const auto verdict = [](const Function& function) {
        Rig rig(box_task(4, -5, 5), function);
        Population optimum = rig.context.best;
        std::fill_n(optimum.variables.data(), 4, 1.0);
        rig.evaluate(optimum);
        rig.run(kink_test_method, 1);
        return std::array<bool, 2>{rig.context.kinked, rig.context.convex};
    };
    CHECK(verdict(bowl) == std::array<bool, 2>{false, true});
    CHECK(verdict(ridges) == std::array<bool, 2>{true, true});
    CHECK(verdict(ripples) == std::array<bool, 2>{false, false});
}

TEST_CASE(auto_log_scale_finds_a_tiny_value) {
    Rig rig(box_task(2, 1e-12, 1), [](Point x) {
        return std::pow(std::log10(x[0]) + 9, 2) + std::pow(std::log10(x[1]) + 4, 2);
    });
    CHECK(rig.run(log_scale_method, 300) < 1e-8);
}

TEST_CASE(auto_annealing_sorts_an_order) {
    const auto misplaced = [](Point x) {
        double count = 0.0;
        for (std::size_t i = 0; i < x.size(); ++i) count += std::abs(x[i] - static_cast<double>(i));
        return count;
    };
    CHECK(Rig(space_task(Space({{"order", spaces::Permutation(12)}})), misplaced)
              .run(annealing_method, 3000) == 0.0);
}

TEST_CASE(auto_improvement_passes_ripples_with_a_search_that_only_rounds) {
    Task task = box_task(6, -5, 5);
    task.improves = true;
    Rig rig(task, ripples);
    rig.improve = [](Span<double> point) {
        for (double& value : point) value = std::round(value);
    };
    CHECK_NEAR(rig.run(improvement_method, 3000), 0, 1e-9);
}

TEST_CASE(auto_alternatives_lie_on_a_circle_around_the_bottom_of_a_bowl) {
    Task task = box_task(2, -5, 5);
    task.alternatives.count = 4;
    task.alternatives.apart = 0.1;
    Rig rig(task, bowl);
    rig.run(gradient_method, 200);
    rig.run(alternatives_method, 4000);
    Findings found;
    rig.context.alternatives->report(rig.context.best, found);
    const Population members = found.alternatives.value_or(task.empty_population());
    CHECK(members.size() == 4);
    for (std::size_t row = 1; row < members.size(); ++row)
        CHECK_NEAR(members.costs(row, 0), 2, 0.02);
}

TEST_CASE(auto_exchange_takes_the_cheapest_items_of_a_fixed_number) {
    Task task = box_task(12, -0.5, 1.5);
    task.integral.assign(12, true);
    task.linear = {Matrix(1, 12, 1.0), {3.0}, {3.0}};
    const auto price = [](Point x) {
        double sum = 0.0;
        double count = 0.0;
        for (std::size_t i = 0; i < x.size(); ++i) {
            count += x[i] >= 0.5 ? 1.0 : 0.0;
            sum += x[i] >= 0.5 ? static_cast<double>(i) : 0.0;
        }
        return count == 3 ? sum : 1000.0;
    };
    CHECK(Rig(task, price).run(exchange_method, 1500) == 3.0);
}

TEST_CASE(auto_averaging_and_the_estimate_see_through_noise) {
    Task task = box_task(3, -5, 5);
    task.noisy = true;
    Random noise(check::seed(2));
    Rig rig(task, [&](Point x) { return bowl(x) + noise.normal(); });
    rig.run(averaging_method, 5000);
    rig.run(estimate_method, 500);
    const Context& context = rig.context;
    const double truth = bowl(context.estimate.variables.row(0));
    CHECK(truth < 0.3);
    CHECK(context.record() < -2);
    CHECK(context.estimate_error < 0.15);
    CHECK_NEAR(context.estimate.costs(0, 0), truth, 5 * context.estimate_error);
}

TEST_CASE(auto_features_put_all_options_equally_far_apart) {
    const Task task = space_task(Space({{"kind", spaces::Choice(3)}}));
    Matrix features;
    Features(task).write(Matrix{{0}, {1}, {2}}, features);
    for (std::size_t one = 0; one < 3; ++one) {
        double squares = 0.0;
        for (std::size_t i = 0; i < 3; ++i)
            squares += std::pow(features(one, i) - features((one + 1) % 3, i), 2);
        CHECK_NEAR(squares, 1.0, 1e-12);
    }
}

TEST_CASE(auto_parts_serve_where_one_part_did) {
    Auto settings;
    settings.without = Part::models;
    const Part read = settings.without;
    CHECK(read == Part::models && settings.without == Part::models &&
          Part::noise != settings.without);
    settings.without = {Part::noise, Part::diversity};
    CHECK(settings.without.contains(Part::noise) && settings.without != Part::noise);
}

}  // namespace auto_methods_test
