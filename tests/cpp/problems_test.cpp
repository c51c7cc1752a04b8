#include <algorithm>
#include <cmath>
#include <memory>
#include <string>

#include "check.hpp"
#include "evodiv/core/random.hpp"
#include "evodiv/problems/catalogue.hpp"
#include "evodiv/problems/transformation.hpp"

namespace problems_test {

using namespace evodiv;

Matrix uniform_points(const Problem& problem, std::size_t count) {
    Random random(check::seed(1));
    Matrix points(count, problem.n_var());
    for (std::size_t row = 0; row < count; ++row) {
        for (std::size_t j = 0; j < problem.n_var(); ++j) {
            points(row, j) =
                random.uniform(problem.bounds().lower()[j], problem.bounds().upper()[j]);
        }
    }
    return points;
}

bool equal(Span<const double> first, Span<const double> second) {
    return std::equal(first.begin(), first.end(), second.begin(), second.end());
}

TEST_CASE(problems_are_made_by_name_or_by_function) {
    CHECK(problems::wfg(8, 3).description().name == "wfg8(n_obj=3)");
    CHECK(problems::dtlz(2, 5, 9).n_var() == 9);
    CHECK(problems::bt(1, {}, 0.5).description().name == "bt1(bias=0.5)");
    CHECK(make_problem("ZDT_1", {{"n_var", 4.0}}).description().name == "zdt1(n_var=4)");
    CHECK(problems::rastrigin().optimum() == 0.0);
    CHECK_NEAR(problems::rastrigin(2).objectives(Matrix{{0.5, 1.0}})(0, 0), 21.25, 1e-13);
    CHECK(equal(problems::zdt(1, 2).objectives(Matrix{{0.25, 0.0}}).values(),
                Matrix{{0.25, 0.5}}.values()));
    CHECK_THROWS("unknown problem", problems::zdt(5));
    CHECK_THROWS("got -1", problems::uf(-1));
    CHECK_THROWS("[cec] extra", problems::cec2017(5, 10, "no such folder"));
}

TEST_CASE(problems_give_the_same_bits_alone_and_in_a_batch) {
    for (const std::string& name : problem_names()) {
        if (name.rfind("cec", 0) == 0) continue;
        const Benchmark problem = make_problem(name, {{"n_var", 12.0}});
        const Matrix points = uniform_points(problem, 7);
        const Matrix together = problem.objectives(points);
        for (std::size_t row = 0; row < points.rows(); ++row) {
            const Matrix alone = problem.objectives(points.view().slice(row, 1));
            CHECK(equal(alone.values(), together.row(row)));
        }
    }
}

TEST_CASE(problems_have_fronts_of_the_size_asked_for) {
    for (const std::size_t n_obj : {2U, 3U, 7U}) {
        for (const std::string& name : problem_names(n_obj)) {
            const Matrix front =
                make_problem(name, {{"n_obj", static_cast<double>(n_obj)}}).pareto_front(20);
            CHECK(front.columns() == n_obj && front.rows() >= 10 && front.rows() <= 20);
        }
    }
}

TEST_CASE(problems_can_be_transformed_twice) {
    const auto inner = std::make_shared<Benchmark>(make_problem("zdt4", {{"rotate", 1.0}}));
    const TransformedProblem outer(inner, 2, 3);
    const Matrix points = uniform_points(outer, 5);
    Matrix originals(5, outer.n_var());
    outer.transformation().to_original(points, originals);
    CHECK(equal(outer.objectives(points).values(), inner->objectives(originals).values()));
    CHECK(!equal(points.values(), originals.values()));
    CHECK_THROWS("no problem", TransformedProblem(nullptr, 1));
}

}  // namespace problems_test
