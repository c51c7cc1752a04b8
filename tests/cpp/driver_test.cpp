#include <atomic>
#include <cmath>
#include <stdexcept>

#include "check.hpp"
#include "evodiv/algorithms/registry.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/driver/minimize.hpp"

namespace {

using namespace evodiv;

Settings seeded_settings(std::uint64_t budget, std::size_t threads = 1) {
    Settings settings;
    settings.budget = budget;
    settings.seed = check::seed(1);
    settings.threads = threads;
    return settings;
}

/// NaN, infinite and infeasible in parts, with a fixed and an integer variable.
FunctionProblem awkward_problem(std::size_t n_obj, std::atomic<int>& calls) {
    Description description(Bounds({0.0, 1.0, 0.0}, {1.0, 1.0, 5e9}), n_obj);
    description.integrality = {false, false, true};
    const auto objective = [&calls](Point x, Span<double> values) {
        ++calls;
        if (x[1] != 1.0 || x[2] != std::floor(x[2])) throw std::logic_error("a forbidden point");
        for (std::size_t i = 0; i < values.size(); ++i) {
            values[i] = std::sqrt(0.8 - x[0]) + (static_cast<double>(i) * x[0]);
        }
        if (x[0] < 0.2) values[0] = infinity;
    };
    return {description, objective, [](Point x) { return x[2] - 3e9; }};
}

}  // namespace

TEST_CASE(driver_takes_every_algorithm_through_an_awkward_problem_on_any_threads) {
    for (const std::size_t n_obj : {std::size_t{1}, std::size_t{3}}) {
        for (const std::string& name : algorithm_names(n_obj)) {
            std::atomic<int> calls{0};
            const FunctionProblem problem = awkward_problem(n_obj, calls);
            const auto algorithm = make_algorithm(name, {{"population", 20.0}});
            const Result serial = minimize(problem, seeded_settings(250), *algorithm);
            const Result threaded = minimize(problem, seeded_settings(250, 3), *algorithm);
            CHECK(calls == 500);
            CHECK(serial.success && std::isfinite(serial.fun()) && serial.x()[2] <= 3e9);
            CHECK(serial.fun() == threaded.fun() && serial.x()[2] == threaded.x()[2]);
        }
    }
}

TEST_CASE(driver_passes_on_an_exception_from_a_thread_and_the_run_can_go_on) {
    std::atomic<int> calls{0};
    const FunctionProblem problem(Description(Bounds(2, 0.0, 1.0)), [&](Point x, Span<double> f) {
        if (++calls == 77) throw std::domain_error("mine");
        f[0] = x[0] + x[1];
    });
    const Settings settings = seeded_settings(300, 3);
    Optimizer optimizer(problem.description(), Auto{}, settings);
    CHECK_THROWS("mine", drive(optimizer, problem, settings));
    drive(optimizer, problem, settings);
    CHECK(optimizer.result().fun() == minimize(problem, seeded_settings(300)).fun());
}
