#include "population.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "evodiv/core/limits.hpp"
#include "evodiv/operators/variation.hpp"
#include "evodiv/replacement/bnp.hpp"

namespace evodiv::automatic {
namespace {

/// The share of children whose parent is an extreme of the front, so that the front widens.
constexpr double extreme_target_share = 0.1;
/// What a surviving child earns even if it does not dominate its target.
constexpr double survival_reward = 0.02;

}  // namespace

FrontPopulation::FrontPopulation(const Task& task, Parts without)
    : variation_(front_variation(task, without)),
      members_(task.empty_population()),
      target_costs_(0, task.n_obj),
      pool_(members_),
      scaler_(task.n_obj, true) {}

void FrontPopulation::breed(Population& children, std::size_t count, bool explores, bool recorded,
                            Random& random) {
    scale_members();
    rows_.resize(count);
    for (Index& target : rows_) target = choose_target(random);
    if (recorded) {
        target_costs_.resize(0);
        for (const Index target : rows_) target_costs_.append(members_.costs.row(target));
    }
    children.resize(count);
    variation_->breed({members_.variables, scaled_, rows_, explores, recorded}, children.variables,
                      random);
}

void FrontPopulation::take(const Population& newcomers, const Survival& survival, Random& random) {
    // Newcomers come first and so win ties, which lets the population drift over plateaus.
    pool_.assign(newcomers);
    pool_.append(members_);
    if (survival.scales) survival.scales->relax(pool_, survival.tolerance);
    table_.build(pool_.costs);
    scaler_.fit(pool_.costs, table_.first_front());
    Spacing& spacing = variation_->spacing(pool_.variables, survival.threshold, {});
    rule_.reset(pool_.costs, table_, scaler_, random);
    select_best_non_penalized(spacing, rule_, std::min(survival.size, pool_.size()));
    rows_ = spacing.survivors();
    members_.assign(pool_, rows_);
}

void FrontPopulation::take_children(const Population& batch, const Survival& survival,
                                    Random& random) {
    take(batch, survival, random);
    rewards_.assign(target_costs_.rows(), 0.0);
    for (const Index survivor : rows_) {
        if (survivor >= rewards_.size()) continue;
        rewards_[survivor] = reward(pool_.costs.row(survivor), target_costs_.row(survivor));
    }
    variation_->learn(rewards_);
}

void FrontPopulation::take_guests(const Population& guests, const Survival& survival,
                                  Random& random) {
    pool_.assign(guests);
    if (survival.scales) survival.scales->relax(pool_, survival.tolerance);
    member_costs_.assign(members_.costs);
    for (std::size_t row = 0; row < pool_.size(); ++row) {
        if (member_costs_.at_most(pool_.costs.row(row).data()).empty()) members_.append(pool_, row);
    }
    if (members_.size() < 2 * survival.size) return;
    take(Population(pool_.variables.columns(), pool_.costs.columns()), survival, random);
}

bool FrontPopulation::awaits(std::size_t batch_size) const {
    const std::size_t children = target_costs_.rows();
    return children <= batch_size && children == variation_->recorded_children();
}

void FrontPopulation::serialize(StateArchive& archive) {
    variation_->serialize(archive);
    members_.serialize(archive, 0, 2 * max_population);
    std::size_t awaited = target_costs_.rows();
    archive.count(awaited, 0, max_population);
    target_costs_.resize(awaited);
    archive.reals(target_costs_.values(), -invalid_cost, invalid_cost);
}

Index FrontPopulation::choose_target(Random& random) const {
    const std::size_t size = members_.size();
    if (random.chance(extreme_target_share)) {
        return random.below(std::min(members_.costs.columns(), size));
    }
    return binary_tournament(size, random, [](Index one, Index other) { return one < other; });
}

void FrontPopulation::scale_members() {
    rows_.resize(members_.size());
    std::iota(rows_.begin(), rows_.end(), Index{0});
    scaler_.fit(members_.costs, rows_);
    scaler_.apply(members_.costs, scaled_);
}

/// The root keeps a few large gains from drowning out many small ones.
double FrontPopulation::reward(Span<const double> child, Span<const double> target) const {
    if (!dominates(child, target)) return survival_reward;
    double gain = 0.0;
    for (std::size_t objective = 0; objective < child.size(); ++objective) {
        gain += scaler_(objective, target[objective]) - scaler_(objective, child[objective]);
    }
    return survival_reward + std::sqrt(std::clamp(gain, 0.0, 1.0));
}

}  // namespace evodiv::automatic
