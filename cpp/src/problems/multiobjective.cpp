// Sizes, bounds, constants and fronts of the multi-objective suites; formulas/ has the objectives.

#include <cmath>
#include <utility>

#include "evodiv/core/limits.hpp"
#include "formulas/bt.hpp"
#include "formulas/dtlz.hpp"
#include "formulas/imb.hpp"
#include "formulas/uf.hpp"
#include "formulas/wfg.hpp"
#include "formulas/zdt.hpp"
#include "fronts.hpp"
#include "suite.hpp"

namespace evodiv::suites {
namespace {

constexpr Interval unit_interval{0.0, 1.0};

/// The first `positions` of `n` variables lie in [0, 1], and the others in `rest`.
Bounds position_and_distance_bounds(std::size_t n, std::size_t positions, Interval rest) {
    std::vector<double> lower(positions, 0.0);
    std::vector<double> upper(positions, 1.0);
    lower.resize(n, rest.low);
    upper.resize(n, rest.high);
    return {std::move(lower), std::move(upper)};
}

Benchmark::Front root_front() {
    return curve_front([](Scalar f1) { return 1.0 - sqrt(f1); });
}

Benchmark::Front sphere_front(std::size_t n_obj) {
    return ellipsoid_front(std::vector<double>(n_obj, 1.0));
}

Benchmark::Front dtlz_front(formulas::Dtlz formula, std::size_t m) {
    const Chart chart = [formula, m](Scalar* t, Scalar* f) { formula.place(t, Scalar(0.0), f, m); };
    switch (formula.number) {
        case 1:
            return simplex_front(m, [](Span<double> f) {
                for (double& value : f) value *= 0.5;
            });
        case 5:
        case 6:
            return charted_front(m, {Pieces{unit_interval}}, chart);
        case 7: {
            const Pieces pieces =
                descending_pieces([](Scalar t) { return -formulas::Dtlz::dip(t); });
            return charted_front(m, std::vector<Pieces>(m - 1, pieces), chart);
        }
        default:
            return sphere_front(m);
    }
}

Benchmark::Front wfg_front(formulas::Wfg formula, std::size_t m) {
    if (formula.number > 3) return ellipsoid_front(tabulate(m, [](double j) { return 2.0 * j; }));
    std::vector<Pieces> axes(formula.number == 3 ? 1 : m - 1, Pieces{unit_interval});
    if (formula.number == 2) {
        axes[0] = descending_pieces([formula](Scalar t) { return formula.last_shape(t); });
    }
    return charted_front(m, std::move(axes), [formula, m](Scalar* t, Scalar* f) {
        formula.place(t, Scalar(0.0), f, m);
    });
}

Benchmark::Front uf_front(int number) {
    const auto line = [](Scalar f1) { return 1.0 - f1; };
    switch (number) {
        case 4:
            return curve_front([](Scalar f1) { return 1.0 - f1 * f1; });
        case 5:
            return [all = curve_front(line)](std::optional<std::size_t> points) {
                constexpr std::size_t isolated_points = 21;
                return thinned(all(isolated_points), points.value_or(isolated_points));
            };
        case 6:
            return curve_front(line, {{0.0, 0.0}, {0.25, 0.5}, {0.75, 1.0}});
        case 7:
            return curve_front(line);
        case 8:
        case 10:
            return sphere_front(3);
        case 9:
            return simplex_front(3, [](Span<double> f) {
                const double both = f[0] + f[1];
                if (both > 0.0) f[0] = both * along({{0.0, 0.25}, {0.75, 1.0}}, f[0] / both);
                f[1] = both - f[0];
            });
        default:
            return root_front();
    }
}

Definition uf_definition(Request& request, bool thesis) {
    const int number = request.number();
    const std::size_t m = request.n_obj();
    const std::size_t n = request.n_var(30, 2 * m - 1);
    const double reach = number == 4 || m == 3 ? 2.0 : 1.0;
    const Interval rest = number == 3 ? unit_interval : Interval{-reach, reach};
    std::vector<double> table(3 * n);
    for (std::size_t i = 0; i < n; ++i) {
        const auto j = static_cast<double>(i + 1);
        table[i] = std::sin(j * pi / static_cast<double>(n));
        table[n + i] = std::cos(j * pi / static_cast<double>(n));
        table[2 * n + i] = 20.0 / std::sqrt(j);
    }
    return {position_and_distance_bounds(n, m - 1, rest),
            evaluation_of(formulas::Uf{number, thesis}, std::move(table)),
            uf_front(number),
            {}};
}

}  // namespace

Definition define_zdt(Request& request) {
    const formulas::Zdt formula{request.number()};
    const std::size_t n = request.n_var(formula.number <= 3 ? 30 : 10, 2);
    const auto height = [formula](Scalar f1) { return formula.second_objective(f1, Scalar(1.0)); };
    Pieces pieces{unit_interval};
    if (formula.number == 3) pieces = descending_pieces(height);
    if (formula.number == 6) {
        const double x1 = std::atan(9.0 * pi) / (6.0 * pi);
        pieces[0].low = 1.0 - std::exp(-4.0 * x1) * std::pow(std::sin(6.0 * pi * x1), 6.0);
    }
    const Interval rest = formula.number == 4 ? Interval{-5.0, 5.0} : unit_interval;
    return {position_and_distance_bounds(n, 1, rest),
            evaluation_of(formula),
            curve_front(height, pieces),
            {}};
}

Definition define_dtlz(Request& request) {
    const formulas::Dtlz formula{request.number()};
    request.choose_n_obj(3);
    const std::size_t m = request.n_obj();
    constexpr std::size_t distance_variables[] = {5, 10, 10, 10, 10, 10, 20};
    const std::size_t n = request.n_var(m - 1 + distance_variables[formula.number - 1], m);
    return {Bounds(n, 0.0, 1.0), evaluation_of(formula), dtlz_front(formula, m), {}};
}

Definition define_wfg(Request& request) {
    constexpr std::size_t distance_variables = 20;
    const int number = request.number();
    request.choose_n_obj(2);
    const std::size_t m = request.n_obj();
    const std::size_t k = request.count("k", 4 % (m - 1) == 0 ? 4 : 2 * (m - 1), 1,
                                        max_variables - distance_variables);
    if (k % (m - 1) != 0) {
        request.refuse("k must be a multiple of n_obj - 1 = " + std::to_string(m - 1) + ", got " +
                       std::to_string(k));
    }
    const std::size_t n = request.n_var(k + distance_variables, 2);
    const std::string sizes = ", got n_var=" + std::to_string(n) + " and k=" + std::to_string(k);
    if (n <= k) request.refuse("n_var must exceed k, the number of position variables" + sizes);
    if ((number == 2 || number == 3) && (n - k) % 2 != 0) {
        request.refuse("n_var - k must be even" + sizes);
    }
    const formulas::Wfg formula{number, k};
    const std::vector<double> upper = tabulate(n, [](double j) { return 2.0 * j; });
    return {Bounds(std::vector<double>(n, 0.0), upper),
            evaluation_of(formula, upper),
            wfg_front(formula, m),
            {}};
}

Definition define_uf(Request& request) { return uf_definition(request, false); }
Definition define_thesis_uf(Request& request) { return uf_definition(request, true); }

Definition define_bt(Request& request) {
    constexpr double thetas[] = {1e-10, 0.2, 1e-8, 1e-8, 1e-10, 1e-4, 1e-3, 1e-3, 1e-9};
    const int number = request.number();
    const std::size_t n = request.n_var(30, 2 * request.n_obj() - 1);
    const formulas::Bt formula{number, thetas[number - 1] * request.real("bias", 1.0, 1e-12, 1e12)};
    const auto optimal = [n](double j) { return std::sin(j * pi / static_cast<double>(2 * n)); };
    const auto wavy = formulas::Bt::wavy_front<Scalar>;
    Benchmark::Front front = number == 9 ? sphere_front(3) : root_front();
    if (number == 5) front = curve_front(wavy, descending_pieces(wavy));
    return {position_and_distance_bounds(n, 1, {number == 7 ? -1.0 : 0.0, 1.0}),
            evaluation_of(formula, tabulate(n, optimal)),
            std::move(front),
            {}};
}

Definition define_imb(Request& request) {
    const int number = request.number();
    const std::size_t m = request.n_obj();
    Benchmark::Front front = simplex_front(m);
    if (number == 1 || number == 7) front = root_front();
    if (number == 3 || number == 5 || number == 9) front = sphere_front(m);
    return {Bounds(request.n_var(10, m), 0.0, 1.0),
            evaluation_of(formulas::Imb{number}),
            std::move(front),
            {}};
}

}  // namespace evodiv::suites
