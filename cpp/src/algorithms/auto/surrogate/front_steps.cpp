#include "front_steps.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "evodiv/core/limits.hpp"

namespace evodiv::automatic {
namespace {

void append_points(Population& to, MatrixView points) {
    const std::size_t first = to.size();
    to.resize(first + points.rows());
    std::copy(points.values().begin(), points.values().end(), to.variables.row(first).begin());
}

}  // namespace

FrontSteps::FrontSteps(const Task& task, const FrontOptions& options, Random& random)
    : task_(task),
      options_(options),
      random_(random),
      surrogate_(task),
      pending_(task),
      scouts_(task, Auto::Part::nothing),
      children_(task.empty_population()),
      candidates_(children_),
      gain_(task, surrogate_, forecast_) {}

/// A larger budget opens as a smaller one does, until it is so large that the objective is cheap.
/// A round takes longer with many features, so there are fewer.
double FrontSteps::allowed_rounds(double budget) const {
    const auto features = static_cast<double>(Features::count(task_));
    const double fading = 1.05 / (1 + std::pow(budget / options_.fading_budget, 3));
    return options_.model_rounds * std::min(fading, 1.0) *
           std::min(std::pow(options_.modelled_features / features, 2), 1.0);
}

bool FrontSteps::is_active(double budget) const {
    // A few rounds are not worth a first fit.
    const double rounds = allowed_rounds(budget);
    return rounds >= options_.model_rounds / 9 && static_cast<double>(rounds_) < rounds;
}

/// Two points for each variable, within a twentieth and a quarter of the budget.
std::size_t FrontSteps::design_size(double budget) const {
    const double wanted = 2 * static_cast<double>(task_.n_var()) + 2;
    return static_cast<std::size_t>(
        std::max({std::min(wanted, budget / 4), std::min(budget / 20, 30.0), 5.0}));
}

std::size_t FrontSteps::batch_size(double budget) const {
    const std::size_t known = surrogate_.points().size() + pending_.size();
    if (rounds_ == 0 && known < design_size(budget)) return design_size(budget) - known;
    return static_cast<std::size_t>(
        std::min(std::ceil(budget / options_.model_rounds), options_.fewest_members));
}

void FrontSteps::record(const Population& points) {
    surrogate_.record(points);
    pending_.settle(points.variables);
}

void FrontSteps::propose(Population& batch, std::size_t count, double progress, double budget) {
    batch.resize(0);
    const std::size_t known = surrogate_.points().size();
    const std::size_t design = std::min(design_size(budget), FrontModels::window);
    if (known >= std::max(design / 2, FrontPopulation::fewest_parents) &&
        known + pending_.size() >= design) {
        progress = std::max(progress, static_cast<double>(rounds_++) / allowed_rounds(budget));
        surrogate_.fit();
        find_candidates(progress);
        const double threshold = options_.model_threshold * (1 - progress);
        append_best(batch, count, std::max(threshold, 1e-3));
    }
    if (batch.size() < count) append_design(batch, count - batch.size());
    for (std::size_t row = 0; row < batch.size(); ++row) pending_.add(batch.variables.row(row));
}

/// In a box, a Latin hypercube (McKay, Beckman and Conover, 1979).
void FrontSteps::append_design(Population& batch, std::size_t count) {
    scouts_.variation().sample(children_, count, random_);
    std::vector<Index> strata(count);
    std::iota(strata.begin(), strata.end(), Index{0});
    for (std::size_t variable = 0; !task_.space && variable < task_.n_var(); ++variable) {
        random_.shuffle<Index>(strata);
        const double lower = task_.bounds.lower()[variable];
        for (std::size_t row = 0; row < count; ++row) {
            double& value = children_.variables(row, variable);
            const double above = value - lower + strata[row] * task_.bounds.width(variable);
            value = lower + above / static_cast<double>(count);
        }
    }
    append_points(batch, children_.variables);
}

void FrontSteps::find_candidates(double progress) {
    if (!polytope_ && task_.linear.size() != 0) polytope_.emplace(task_);
    const auto scout_count = static_cast<std::size_t>(options_.scouts);
    const Survival survival{scout_count, options_.model_threshold / 3};
    forecast_.clear(task_.n_obj);
    candidates_.resize(0);
    append_points(candidates_, surrogate_.points().variables);
    append_points(candidates_, pending_.points());
    surrogate_.predict(candidates_, forecast_);
    scouts_.clear();
    scouts_.take(candidates_, survival, random_);
    // Models are least sure on the bounds, so early children mostly may not stop there.
    const bool explores = random_.chance(1 - progress * progress);
    for (std::size_t generation = 0;
         generation < static_cast<std::size_t>(options_.scout_generations); ++generation) {
        scouts_.breed(children_, scout_count, explores, false, random_);
        for (std::size_t row = 0; polytope_ && row < children_.size(); ++row) {
            polytope_->repair(children_.variables.row(row), random_);
        }
        surrogate_.predict(children_, forecast_);
        candidates_.append(children_);
        scouts_.take(children_, survival, random_);
    }
}

void FrontSteps::append_best(Population& batch, std::size_t count, double threshold) {
    gain_.reset(scouts_.members().costs, random_);
    Spacing& spacing = scouts_.variation().spacing(candidates_.variables, threshold, {});
    const std::size_t evaluated = surrogate_.points().size();
    for (Index taken = 0; taken < evaluated + pending_.size(); ++taken) {
        spacing.admit(taken);
        if (taken >= evaluated) gain_.believe(taken);
    }
    // A gain only falls as the batch grows, so an old one is a bound, and few need renewing.
    std::vector<std::pair<double, Index>> gains;
    for (Index candidate = 0; candidate < candidates_.size(); ++candidate) {
        if (spacing.is_clear(candidate)) gains.emplace_back(gain_.of(candidate), candidate);
    }
    std::make_heap(gains.begin(), gains.end());
    for (std::size_t chosen = 0; chosen < count && !gains.empty();) {
        std::pop_heap(gains.begin(), gains.end());
        auto& [gain, candidate] = gains.back();
        if (spacing.is_clear(candidate)) {
            gain = gain_.of(candidate);
            if (gain < gains.front().first) {
                std::push_heap(gains.begin(), gains.end());
                continue;
            }
            batch.append(candidates_, candidate);
            spacing.admit(candidate);
            gain_.believe(candidate);
            ++chosen;
        }
        gains.pop_back();
    }
}

void FrontSteps::serialize(StateArchive& archive) {
    surrogate_.serialize(archive);
    pending_.serialize(archive);
    archive.count(rounds_, 0, max_population);
}

}  // namespace evodiv::automatic
