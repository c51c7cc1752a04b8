#include "evodiv/menu/survivors.hpp"

#include "evodiv/core/ordering.hpp"
#include "evodiv/menu/crossover.hpp"

namespace evodiv::menu {

Survival::Survival(const Model& model, const ReplacementSettings& settings)
    : model_(&model), replacement_(settings.make()) {}

Span<const Index> Survival::select(const std::vector<Solution>& plans, std::size_t parents,
                                   double threshold, Span<const Index> lineage, Random& random) {
    std::vector<double> costs;
    std::vector<DaySet> days;
    for (const Solution& solution : plans) {
        costs.push_back(cost_of_value(solution.score.fitness(model_->specification().objective)));
        days.emplace_back(*model_, solution.plan);
    }
    FunctionMetric metric;
    metric.reset(plans.size(), [&](Index first, Index second) {
        return days[first].distance(days[second]) / model_->days();
    });
    return replacement_->select({costs, parents, threshold / model_->days(), lineage}, metric,
                                random);
}

}  // namespace evodiv::menu
