#include "evodiv/replacement/replacement.hpp"

#include <cmath>
#include <numeric>

#include "conversion.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/core/messages.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/replacement/bnp.hpp"
#include "evodiv/replacement/crowded_fronts.hpp"
#include "evodiv/replacement/density_rule.hpp"
#include "evodiv/replacement/threshold.hpp"
#include "parts.hpp"

namespace evodiv::bindings {
namespace {

using namespace py::literals;
using Indices = py::array_t<std::int64_t>;

/// The costs of a pool that has room for `count` survivors.
Matrix pool_costs(const Array& values, const Array& violations, std::size_t count) {
    Matrix costs(as_matrix(values));
    require_count("the number of candidates", costs.rows(), 1, 3 * max_population);
    require_count("the number of objectives", costs.columns(), 1, max_objectives);
    require_count("the number of violations", as_values(violations).size(), costs.rows(),
                  costs.rows());
    require_count("count", count, 1, costs.rows());
    for (std::size_t row = 0; row < costs.rows(); ++row) {
        const Span<double> own = costs.row(row);
        const double violation = violations.data()[row];
        const bool valid =
            std::none_of(own.begin(), own.end(), [](double value) { return std::isnan(value); });
        for (double& value : own) {
            value = violation <= 0.0 ? cost_of_value(value) : cost_of_violation(violation);
            if (!valid) value = invalid_cost;
        }
    }
    return costs;
}

/// Calls `select(metric)`. `space` is a function of two positions, or (points, lower, upper).
template <class Select>
Indices with_metric(const py::object& space, std::size_t candidates, const Select& select) {
    if (!py::isinstance<py::tuple>(space)) {
        FunctionMetric metric;
        metric.reset(candidates, [&](Index first, Index second) {
            return space(first, second).cast<double>();
        });
        return to_index_array(select(metric));
    }
    const auto [points, lower, upper] =
        space.cast<std::tuple<Array, std::vector<double>, std::vector<double>>>();
    const Bounds bounds(lower, upper);
    const Matrix variables(points_within(points, bounds));
    require_count("the number of points", variables.rows(), candidates, candidates);
    EuclideanMetric metric(bounds);
    metric.reset(variables);
    std::vector<Index> survivors;
    {
        const CompiledWork released;
        survivors = select(metric);
    }
    return to_index_array(survivors);
}

Indices select_survivors(const py::object& space, const Array& values, const Array& violations,
                         std::size_t count, double threshold, const std::vector<Index>& lineage,
                         const Options& options, std::uint64_t seed) {
    const Matrix costs = pool_costs(values, violations, count);
    require_count("the number of objectives", costs.columns(), 1, 1);
    require_within("threshold", threshold, 0.0, 1e200);
    const std::size_t children = costs.rows() - count;
    if (!lineage.empty())
        require_count("the length of parents", lineage.size(), children, children);
    for (const Index parent : lineage) require_count("a parent", parent, 0, count - 1);
    const auto replacement = configured(ReplacementSettings{}, "replacement", options).make();
    Random random(seed);
    return with_metric(space, costs.rows(), [&](Metric& metric) {
        const Span<const Index> survivors =
            replacement->select({costs.values(), count, threshold, lineage}, metric, random);
        return std::vector<Index>(survivors.begin(), survivors.end());
    });
}

Indices select_vsd(const py::object& space, const Array& values, const Array& violations,
                   std::size_t count, double threshold, const std::string& density, bool normalize,
                   std::uint64_t seed) {
    const Matrix costs = pool_costs(values, violations, count);
    require_count("the number of objectives", costs.columns(), 2, max_objectives);
    require_within("threshold", threshold, 0.0, 1e200);
    DensityRule rule(static_cast<Density>(
        find_name("density", density, {"improvement", "euclidean", "crowding"})));
    return with_metric(space, costs.rows(), [&](Metric& metric) {
        DominanceTable table;
        table.build(costs);
        ObjectiveScaler scaler(costs.columns(), normalize);
        scaler.fit(costs, table.first_front());
        Random random(seed);
        rule.reset(costs, table, scaler, random);
        std::vector<Index> order(costs.rows());
        std::iota(order.begin(), order.end(), Index{0});
        Spacing& spacing = metric.spacing(threshold, order);
        select_best_non_penalized(spacing, rule, count);
        return spacing.survivors();
    });
}

Indices select_crowded(const Array& values, const Array& violations, std::size_t count) {
    const Matrix costs = pool_costs(values, violations, count);
    require_count("the number of objectives", costs.columns(), 2, max_objectives);
    CrowdedFronts fronts;
    return to_index_array(fronts.select(costs, count));
}

Array thresholds(const Array& progress, const Options& options) {
    const ThresholdSchedule schedule = configured(ThresholdSchedule{}, "threshold", options);
    if (schedule.adaptive) {
        throw std::invalid_argument(
            "threshold: itv='adaptive' depends on the run; minimize with history=True and read "
            "result.history");
    }
    std::vector<double> values;
    for (const double moment : as_values(progress)) {
        require_within("progress", moment, 0.0, 1.0);
        values.push_back(schedule.at(moment));
    }
    return to_array(values);
}

}  // namespace

void register_replacement(py::module_& parent) {
    py::module_ module = parent.def_submodule("replacement");
    module.def("names", &strategy_names);
    module.def("select", &select_survivors, "space"_a, "values"_a, "violations"_a, "count"_a,
               "threshold"_a, "lineage"_a, "options"_a, "seed"_a);
    module.def("vsd_moea", &select_vsd, "space"_a, "values"_a, "violations"_a, "count"_a,
               "threshold"_a, "density"_a, "normalize"_a, "seed"_a);
    module.def("nsga_ii", &select_crowded, "values"_a, "violations"_a, "count"_a);
    module.def("thresholds", &thresholds, "progress"_a, "options"_a);
}

}  // namespace evodiv::bindings
