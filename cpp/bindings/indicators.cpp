#include "conversion.hpp"
#include "evodiv/indicators/distances.hpp"
#include "evodiv/indicators/diversity.hpp"
#include "evodiv/indicators/dominance.hpp"
#include "evodiv/indicators/hypervolume_contributions.hpp"
#include "evodiv/indicators/hypervolume_subset.hpp"
#include "evodiv/indicators/r2.hpp"
#include "evodiv/indicators/weights.hpp"

namespace evodiv::bindings {
namespace {

using namespace py::literals;

/// Runs `work`, which may read arrays but not touch their reference counts, without the GIL.
template <class Work>
auto measured(const Work& work) {
    const CompiledWork released;
    return work();
}

using OptionalRegion = std::optional<std::tuple<std::vector<double>, std::vector<double>, double>>;

PreferredRegion as_region(const OptionalRegion::value_type& region) {
    return {std::get<0>(region), std::get<1>(region), std::get<2>(region)};
}

R2Origin as_origin(bool preference) { return preference ? R2Origin::preference : R2Origin::ideal; }

void register_hypervolumes(py::module_& module) {
    py::register_local_exception<TooMuchWork>(module, "TooMuchWork", PyExc_ValueError);
    module.def(
        "hypervolume",
        [](const Array& points, const Array& reference, const OptionalRegion& region,
           double work_limit) {
            return measured([&] {
                HypervolumeCalculator calculator(work_limit);
                if (!region) return calculator.volume(as_matrix(points), as_values(reference));
                return weighted_hypervolume(as_matrix(points), as_values(reference),
                                            as_region(*region), calculator);
            });
        },
        "points"_a, "reference"_a, "region"_a, "work_limit"_a);
    module.def(
        "hypervolume_estimate",
        [](const Array& points, const Array& reference, std::size_t samples, std::uint64_t seed) {
            return measured([&] {
                return hypervolume_estimate(as_matrix(points), as_values(reference), samples, seed);
            });
        },
        "points"_a, "reference"_a, "samples"_a, "seed"_a);
    module.def(
        "hypervolume_contributions",
        [](const Array& points, const Array& reference, const OptionalRegion& region,
           double work_limit, bool ignore_dominated) {
            HypervolumeContributions contributions(
                ignore_dominated ? Dominated::ignored : Dominated::counted, work_limit);
            const PreferredRegion preferred = region ? as_region(*region) : PreferredRegion{};
            return to_array(measured([&] {
                return contributions.compute(as_matrix(points), as_values(reference),
                                             region ? &preferred : nullptr);
            }));
        },
        "points"_a, "reference"_a, "region"_a, "work_limit"_a, "ignore_dominated"_a);
    module.def(
        "hypervolume_subset",
        [](const Array& points, const Array& reference, std::size_t keep, std::uint64_t seed) {
            return to_index_array(measured([&] {
                return hypervolume_subset(as_matrix(points), as_values(reference), keep, seed);
            }));
        },
        "points"_a, "reference"_a, "keep"_a, "seed"_a);
}

void register_r2(py::module_& module) {
    module.def(
        "r2",
        [](const Array& points, const Array& weights, const Array& origin, bool preference) {
            return measured([&] {
                return r2(as_matrix(points), as_matrix(weights), as_values(origin),
                          as_origin(preference));
            });
        },
        "points"_a, "weights"_a, "origin"_a, "preference"_a);
    module.def(
        "r2_contributions",
        [](const Array& points, const Array& weights, const Array& origin, bool preference) {
            return to_array(measured([&] {
                return r2_contributions(as_matrix(points), as_matrix(weights), as_values(origin),
                                        as_origin(preference));
            }));
        },
        "points"_a, "weights"_a, "origin"_a, "preference"_a);
    module.def(
        "r2_subset",
        [](const Array& points, const Array& weights, const Array& origin, bool preference,
           std::size_t keep) {
            std::vector<Index> kept;
            measured([&] {
                R2Reducer(as_matrix(weights), as_origin(preference))
                    .reduce(as_matrix(points), as_values(origin), keep, kept);
            });
            return to_index_array(kept);
        },
        "points"_a, "weights"_a, "origin"_a, "preference"_a, "keep"_a);
    for (const auto& [name, make] :
         {std::pair{"uniform_weights", &uniform_weights}, {"lattice_weights", &lattice_weights}}) {
        module.def(
            name,
            [make = make](std::size_t size, std::size_t n_obj) {
                return to_array(make(size, n_obj));
            },
            "size"_a, "n_obj"_a);
    }
    module.def(
        "r2_weights", [](std::size_t n_obj) { return to_array(r2_weights(n_obj)); }, "n_obj"_a);
}

}  // namespace

void register_indicators(py::module_& parent) {
    py::module_ module = parent.def_submodule("indicators");
    register_hypervolumes(module);
    register_r2(module);
    for (const auto& [name, mean] :
         {std::pair{"gd", &gd}, {"igd", &igd}, {"igd_plus", &igd_plus}}) {
        module.def(
            name,
            [mean = mean](const Array& points, const Array& reference, double power) {
                return measured(
                    [&] { return mean(as_matrix(points), as_matrix(reference), power); });
            },
            "points"_a, "reference"_a, "power"_a);
    }
    module.def(
        "epsilon_additive",
        [](const Array& points, const Array& reference) {
            return measured(
                [&] { return epsilon_additive(as_matrix(points), as_matrix(reference)); });
        },
        "points"_a, "reference"_a);
    for (const auto& [name, sort] :
         {std::pair{"nondominated", &nondominated}, {"nondominated_ranks", &nondominated_ranks}}) {
        module.def(
            name,
            [sort = sort](const Array& points) {
                return to_index_array(measured([&] { return sort(as_matrix(points)); }));
            },
            "points"_a);
    }
    for (const auto& [name, mean] : {std::pair{"mean_distance_to_all", &mean_distance_to_all},
                                     {"mean_distance_to_closest", &mean_distance_to_closest}}) {
        module.def(
            name,
            [mean = mean](const Array& variables, const std::vector<double>& lower,
                          const std::vector<double>& upper) {
                return measured([&] { return mean(as_matrix(variables), Bounds(lower, upper)); });
            },
            "variables"_a, "lower"_a, "upper"_a);
    }
}

}  // namespace evodiv::bindings
