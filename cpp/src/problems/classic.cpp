#include "formulas/classic.hpp"

#include <cmath>
#include <utility>

#include "evaluation.hpp"
#include "evodiv/core/limits.hpp"
#include "suite.hpp"

namespace evodiv::suites {

std::vector<double> griewank_frequencies(std::size_t count) {
    return tabulate(count, [](double i) { return 1.0 / (pi * std::sqrt(i)); });
}

Definition define_classic(Request& request) {
    using Kind = formulas::Classic::Kind;
    constexpr std::pair<double, double> boxes[] = {{-5.12, 5.12},   {-5.0, 10.0},
                                                   {-5.12, 5.12},   {-32.768, 32.768},
                                                   {-600.0, 600.0}, {-500.0, 500.0}};
    const auto kind = static_cast<Kind>(request.number());
    const auto [lower, upper] = boxes[request.number()];
    const std::size_t n = request.n_var(10, kind == Kind::rosenbrock ? 2 : 1);
    return {Bounds(n, lower, upper),
            evaluation_of(formulas::Classic{kind},
                          griewank_frequencies(kind == Kind::griewank ? n : 0)),
            {},
            0.0};
}

}  // namespace evodiv::suites
