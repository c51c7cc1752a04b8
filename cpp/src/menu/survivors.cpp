#include "evodiv/menu/survivors.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "evodiv/menu/crossover.hpp"
#include "evodiv/replacement/bnp.hpp"

namespace evodiv::menu {

std::vector<Index> best_non_penalized(const Model& model, const std::vector<Solution>& pool,
                                      std::size_t count, double threshold) {
    const auto rank = [&](Index member) {
        const Score& score = pool[member].score;
        return std::make_tuple(score.infeasibility(), score.objective, member);
    };
    std::vector<Index> order(pool.size());
    std::iota(order.begin(), order.end(), Index{0});
    std::sort(order.begin(), order.end(),
              [&](Index left, Index right) { return rank(left) < rank(right); });
    std::vector<DaySet> days;
    days.reserve(order.size());
    for (const Index member : order) days.emplace_back(model, pool[member].plan);

    MetricSpacing spacing;
    spacing.reset(pool.size(), threshold,
                  [&](Index left, Index right) { return days[left].distance(days[right]); });
    InOrderRule rule;
    select_best_non_penalized(spacing, rule, std::min(count, pool.size()));
    std::vector<Index> survivors = spacing.survivors();
    for (Index& survivor : survivors) survivor = order[survivor];
    return survivors;
}

}  // namespace evodiv::menu
