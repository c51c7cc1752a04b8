#include "conversion.hpp"
#include "evodiv/operators/differential.hpp"
#include "evodiv/operators/variation.hpp"
#include "parts.hpp"

namespace evodiv::bindings {
namespace {

using namespace py::literals;
using Side = std::vector<double>;

/// What every operator starts from: a checked copy of the points, and a generator.
struct Operands {
    Operands(const Array& array, const Side& lower, const Side& upper, double progress,
             std::uint64_t seed)
        : bounds(lower, upper), points(points_within(array, bounds)), random(seed) {
        require_within("progress", progress, 0.0, 1.0);
    }

    Bounds bounds;
    Matrix points;
    Random random;
};

Array cross_pairs(const Array& points, const Side& lower, const Side& upper, double progress,
                  const Options& options, std::uint64_t seed) {
    Operands given(points, lower, upper, progress, seed);
    if (given.points.rows() % 2 != 0) {
        throw std::invalid_argument("sbx crosses pairs of rows, but X has " +
                                    std::to_string(given.points.rows()));
    }
    const Variation variation = configured(Variation{Sbx(), PolynomialMutation()}, "sbx", options);
    variation.sbx.cross(given.points, given.bounds, progress, given.random);
    return to_array(given.points);
}

Array mutate_points(const Array& points, const Side& lower, const Side& upper, double progress,
                    const Options& options, std::uint64_t seed) {
    Operands given(points, lower, upper, progress, seed);
    const Variation variation =
        configured(Variation{Sbx(), PolynomialMutation()}, "polynomial_mutation", options);
    variation.polynomial.mutate(given.points, given.bounds, progress, given.random);
    return to_array(given.points);
}

Array make_trials(const Array& points, const Side& lower, const Side& upper, double progress,
                  const Options& options, std::uint64_t seed) {
    Operands given(points, lower, upper, progress, seed);
    require_count("the number of targets", given.points.rows(), 4, max_population);
    Matrix trials = given.points;
    configured(DifferentialVariation{}, "de_trials", options)
        .make_trials(given.points, trials, given.bounds, progress, given.random);
    return to_array(trials);
}

py::array_t<std::int64_t> hold_tournaments(const Array& ranks, std::size_t count,
                                           std::uint64_t seed) {
    const Span<const double> keys = as_values(ranks);
    require_count("the number of values", keys.size(), 1, std::size_t{1} << 24);
    require_count("count", count, 0, max_population_values);
    Random random(seed);
    std::vector<Index> winners(count);
    for (Index& winner : winners) {
        winner = binary_tournament(keys.size(), random,
                                   [&](Index one, Index other) { return keys[one] < keys[other]; });
    }
    return to_index_array(winners);
}

}  // namespace

void register_operators(py::module_& parent) {
    py::module_ module = parent.def_submodule("operators");
    const auto define = [&](const char* name, auto* function) {
        module.def(name, function, "points"_a, "lower"_a, "upper"_a, "progress"_a, "options"_a,
                   "seed"_a);
    };
    define("sbx", &cross_pairs);
    define("polynomial_mutation", &mutate_points);
    define("de_trials", &make_trials);
    module.def("tournament", &hold_tournaments, "ranks"_a, "count"_a, "seed"_a);
}

}  // namespace evodiv::bindings
