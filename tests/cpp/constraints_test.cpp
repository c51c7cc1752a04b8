#include <algorithm>
#include <cmath>
#include <vector>

#include "check.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/models/polytope.hpp"
#include "evodiv/models/violation_tolerance.hpp"

namespace {

double row_value(const evodiv::LinearConstraints& rows, std::size_t i,
                 const std::vector<double>& x) {
    double sum = 0.0;
    for (std::size_t j = 0; j < x.size(); ++j) sum += rows.coefficients(i, j) * x[j];
    return sum;
}

double worst_miss(const evodiv::LinearConstraints& rows, const std::vector<double>& x) {
    double worst = 0.0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
        const double value = row_value(rows, i, x);
        worst = std::max({worst, rows.lower[i] - value, value - rows.upper[i]});
    }
    return worst;
}

/// Rows that `inside` satisfies. Small whole coefficients and slacks make many of them degenerate.
evodiv::LinearConstraints rows_around(const std::vector<double>& inside, evodiv::Random& random) {
    evodiv::LinearConstraints rows{evodiv::Matrix(1 + random.below(20), inside.size()), {}, {}};
    for (double& value : rows.coefficients.values()) value = random.below(3) - 1.0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
        const double value = row_value(rows, i, inside);
        rows.lower.push_back(random.coin() ? -evodiv::infinity : value - random.below(3));
        rows.upper.push_back(value + random.below(3));
    }
    return rows;
}

std::vector<double> drawn_point(std::size_t n, double reach, evodiv::Random& random) {
    std::vector<double> point(n);
    for (double& value : point) value = random.uniform(-reach, reach);
    return point;
}

}  // namespace

TEST_CASE(a_quadratic_program_ends_on_the_conditions_of_optimality) {
    evodiv::Random random(check::seed(1));
    evodiv::QuadraticSolver solver;
    for (int round = 0; round < 300; ++round) {
        const std::size_t n = 1 + random.below(12);
        evodiv::QuadraticProgram program{evodiv::Matrix(n, n), drawn_point(n, 1, random),
                                         std::vector<double>(n, -2.0), std::vector<double>(n, 2.0),
                                         rows_around(drawn_point(n, 2, random), random)};
        const double curvature = std::pow(10.0, random.uniform(-8, 1));
        for (std::size_t term = 0; term < 2 * n; ++term) {
            const std::vector<double> axis = drawn_point(n, 1, random);
            for (std::size_t k = 0; k < n * n; ++k) {
                program.hessian(k / n, k % n) += curvature * axis[k / n] * axis[k % n];
            }
        }
        CHECK(solver.solve(program) == evodiv::QuadraticSolver::Status::solved);
        const std::vector<double>& x = solver.solution();
        const evodiv::LinearConstraints& rows = program.rows;
        CHECK(worst_miss(rows, x) < 1e-10);
        std::vector<double> slopes = program.gradient;
        for (std::size_t i = 0; i < rows.size(); ++i) {
            const double multiplier = solver.multipliers()[i];
            if (std::abs(multiplier) < 1e-12) continue;
            CHECK_NEAR(row_value(rows, i, x), multiplier > 0 ? rows.upper[i] : rows.lower[i], 1e-9);
            for (std::size_t j = 0; j < n; ++j) slopes[j] += multiplier * rows.coefficients(i, j);
        }
        for (std::size_t j = 0; j < n; ++j) {
            for (std::size_t k = 0; k < n; ++k) slopes[j] += program.hessian(j, k) * x[k];
            CHECK_NEAR(std::clamp(x[j] - slopes[j], -2.0, 2.0), x[j], 1e-8);
        }
    }
}

TEST_CASE(the_projection_agrees_with_a_quadratic_program) {
    evodiv::Random random(check::seed(2));
    evodiv::QuadraticSolver solver;
    evodiv::Projection projection;
    int undecided = 0;
    for (int round = 0; round < 300; ++round) {
        const std::size_t n = 1 + random.below(12);
        std::vector<double> point = drawn_point(n, 2, random);
        evodiv::QuadraticProgram program{evodiv::Matrix(n, n), point, std::vector<double>(n, -2.0),
                                         std::vector<double>(n, 2.0),
                                         rows_around(drawn_point(n, 2, random), random)};
        for (std::size_t j = 0; j < n; ++j) program.hessian(j, j) = 1.0;
        CHECK(solver.solve(program) == evodiv::QuadraticSolver::Status::solved);
        for (double& value : point) value = -value;
        projection.assign(program.rows, program.lower, program.upper, program.upper);
        const auto outcome = projection.project(point);
        CHECK(outcome != evodiv::Projection::Outcome::empty);
        if (outcome != evodiv::Projection::Outcome::inside) {
            ++undecided;
            continue;
        }
        for (std::size_t j = 0; j < n; ++j) CHECK_NEAR(point[j], solver.solution()[j], 1e-9);
    }
    CHECK(undecided <= 3);
}

TEST_CASE(repaired_points_are_inside_with_any_mix_of_integers) {
    evodiv::Random random(check::seed(3));
    int repaired = 0;
    for (int round = 0; round < 150; ++round) {
        const std::size_t n = 2 + random.below(10);
        evodiv::Task task{evodiv::Bounds(n, -2.5, 2.5)};
        std::vector<double> inside = drawn_point(n, 2, random);
        for (double& value : inside) {
            task.integral.push_back(random.chance(0.5 * (round % 3)));
            if (task.integral.back()) value = std::round(value);
        }
        task.linear = rows_around(inside, random);
        evodiv::Polytope polytope(task);
        // Rarely, the rows leave so little room that no point is found.
        if (!polytope.example()) continue;
        CHECK(worst_miss(task.linear, *polytope.example()) < 1e-12);
        std::vector<double> point = drawn_point(n, 2.5, random);
        if (!polytope.repair(point, random)) continue;
        ++repaired;
        for (std::size_t j = 0; j < n; ++j) {
            if (task.integral[j]) point[j] = std::round(point[j]);
        }
        CHECK(worst_miss(task.linear, point) < 1e-12);
    }
    CHECK(repaired >= 135);
}

TEST_CASE(the_tolerance_ranks_alike_in_any_units_and_ends_at_zero) {
    const evodiv::Task task{evodiv::Bounds(1, 0.0, 1.0)};
    std::vector<std::vector<double>> costs;
    for (const double unit : {1.0, 0x1p30}) {
        evodiv::Random random(check::seed(4));
        evodiv::Population sample = task.empty_population();
        sample.resize(21);
        sample.shape_constraints(2, 0);
        for (std::size_t row = 0; row < sample.size(); ++row) {
            sample.constraints(row, 0) = random.uniform();
            sample.constraints(row, 1) = unit * random.uniform();
            sample.outputs(row, 0) = random.normal();
            sample.outputs(row, 1) = evodiv::total_violation(sample.constraints.row(row));
            sample.costs(row, 0) = evodiv::cost_of_violation(sample.outputs(row, 1));
        }
        evodiv::ViolationTolerance tolerance(task, 0.5);
        tolerance.learn(sample, 0.25);
        const auto tolerated_at = [&](double progress) {
            tolerance.relax(sample, tolerance.at(progress));
            const evodiv::Span<double> all = sample.costs.values();
            return std::count_if(all.begin(), all.end(), evodiv::is_feasible);
        };
        CHECK(tolerated_at(0.5) == 0);
        CHECK(tolerated_at(0.0) == 6);
        costs.emplace_back(sample.costs.values().begin(), sample.costs.values().end());
    }
    CHECK(costs[0] == costs[1]);
}
