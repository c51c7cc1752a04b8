#include "designs.hpp"

#include <algorithm>
#include <numeric>

#include "evodiv/core/limits.hpp"
#include "evodiv/replacement/bnp.hpp"
#include "evodiv/replacement/threshold.hpp"

namespace evodiv::automatic {
namespace {

/// A design counts as reaching the front if it lags by no more than this share of its extent.
constexpr double tolerated_lag = 0.01;
/// A wide threshold lets a poor basin keep a member until it is refined.
constexpr double design_threshold = 0.25;
constexpr double design_threshold_end = 0.6;

/// For each point, how far it must move in all scaled objectives before no member of `front`
/// dominates it and it lies within the nadir point. It is negative in the gaps between members.
std::vector<double> lags_behind(const Population& front, const Population& points) {
    std::vector<Index> rows(front.size());
    std::iota(rows.begin(), rows.end(), Index{0});
    ObjectiveScaler scaler(points.costs.columns(), true);
    scaler.fit(front.costs, rows);
    Matrix leaders;
    Matrix scaled;
    scaler.apply(front.costs, leaders);
    scaler.apply(points.costs, scaled);
    std::vector<double> lags(points.size());
    for (std::size_t row = 0; row < points.size(); ++row) {
        const Span<const double> point = scaled.row(row);
        lags[row] = *std::max_element(point.begin(), point.end()) - 1;
        for (const Index leader : rows) {
            double behind = infinity;
            for (std::size_t objective = 0; objective < point.size(); ++objective) {
                behind = std::min(behind, point[objective] - leaders(leader, objective));
            }
            lags[row] = std::max(lags[row], behind);
        }
    }
    return lags;
}

}  // namespace

FrontDesigns::FrontDesigns(const Task& task, Parts without)
    : task_(task),
      variation_(front_variation(task, without)),
      members_(task.empty_population()),
      pool_(members_) {}

void FrontDesigns::breed(Population& children, std::size_t count, Random& random) {
    positions_ = members_.variables;
    for (std::size_t member = 0; member < size(); ++member) {
        for (std::size_t variable = 0; variable < task_.n_var(); ++variable) {
            positions_(member, variable) /= task_.bounds.width(variable);
        }
    }
    rows_.resize(count);
    for (Index& target : rows_) target = random.below(size());
    children.resize(count);
    variation_->breed({members_.variables, positions_, rows_, false, false}, children.variables,
                      random);
}

void FrontDesigns::take(const Population& newcomers, const Population& front, std::size_t room,
                        double progress) {
    pool_.assign(newcomers);
    pool_.append(members_);
    const Span<const Index> order = sorter_.order(lags_behind(front, pool_));
    const double threshold = ThresholdSchedule{design_threshold, design_threshold_end}.at(progress);
    Spacing& spacing =
        variation_->spacing(pool_.variables, std::max(threshold, task_.optima_distance), order);
    InOrderRule rule;
    select_best_non_penalized(spacing, rule,
                              std::min(std::max(room, 2 * task_.optima), pool_.size()));
    rows_.clear();
    for (const Index survivor : spacing.survivors()) rows_.push_back(order[survivor]);
    members_.assign(pool_, rows_);
}

Population FrontDesigns::optima(const Population& front) const {
    const std::vector<double> lags = lags_behind(front, members_);
    std::vector<Index> reaching;
    for (Index member = 0; member < size(); ++member) {
        if (lags[member] <= tolerated_lag && is_feasible(members_.costs(member, 0))) {
            reaching.push_back(member);
        }
    }
    Population found = task_.empty_population();
    if (reaching.empty()) return found;
    Spacing& spacing = variation_->spacing(members_.variables, task_.optima_distance, reaching);
    while (found.size() < std::min(task_.optima, reaching.size())) {
        const Index next = found.size() == 0 ? 0 : spacing.farthest();
        if (!spacing.is_clear(next)) break;
        spacing.admit(next);
        found.append(members_, reaching[next]);
    }
    return found;
}

void FrontDesigns::serialize(StateArchive& archive) {
    variation_->serialize(archive);
    members_.serialize(archive, 0, max_population);
}

}  // namespace evodiv::automatic
