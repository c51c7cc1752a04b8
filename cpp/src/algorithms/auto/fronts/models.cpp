#include "models.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "evodiv/core/limits.hpp"

namespace evodiv {
namespace {

/// The models propose this many times up to `fully_modelled_budget`, so their time is bounded.
/// Beyond, the rounds fall in inverse proportion, and too few are not worth a fit.
constexpr double most_rounds = 80;
constexpr double fully_modelled_budget = 1000;
constexpr double fewest_rounds = 9;
/// No larger than the population that takes over.
constexpr double largest_model_batch = 12;
/// A window of points says too little about more variables.
constexpr std::size_t most_modelled_variables = 60;

/// The size of the population that evolves on the models, its generations, and its threshold.
constexpr std::size_t scout_count = 30;
constexpr std::size_t scout_generations = 6;
constexpr double scout_threshold = 0.02;

/// The distance that a proposal keeps from other points, at the start and at the end.
constexpr double first_proposal_threshold = 0.06;
constexpr double last_proposal_threshold = 1e-3;
constexpr std::size_t most_running = 200;

void append_points(Population& to, MatrixView points) {
    const std::size_t first = to.size();
    to.resize(first + points.rows());
    std::copy(points.values().begin(), points.values().end(), to.variables.row(first).begin());
}

}  // namespace

FrontModels::FrontModels(const Task& task, Random& random)
    : task_(task),
      random_(random),
      surrogate_(task),
      running_(0, task.n_var()),
      metric_(task.bounds),
      scouts_(task, Auto::Part::nothing),
      children_(task.empty_population()),
      candidates_(children_),
      gain_(task, surrogate_, forecast_) {}

bool FrontModels::is_active(double budget) const {
    const double rounds = most_rounds * std::min(fully_modelled_budget / budget, 1.0);
    return rounds >= fewest_rounds && static_cast<double>(rounds_) < rounds &&
           task_.n_var() <= most_modelled_variables;
}

/// Two points for each variable, within a twentieth and a quarter of the budget.
std::size_t FrontModels::design_size(double budget) const {
    const double wanted = 2 * static_cast<double>(task_.n_var()) + 2;
    return static_cast<std::size_t>(
        std::max({std::min(wanted, budget / 4), std::min(budget / 20, 30.0), 5.0}));
}

std::size_t FrontModels::batch_size(double budget) const {
    const std::size_t known = surrogate_.points().size() + running_.rows();
    if (rounds_ == 0 && known < design_size(budget)) return design_size(budget) - known;
    return static_cast<std::size_t>(std::min(std::ceil(budget / most_rounds), largest_model_batch));
}

void FrontModels::record(const Population& points) {
    surrogate_.record(points);
    // A point may have been moved before its evaluation, so the nearest running one ends.
    for (std::size_t row = 0; row < points.size() && running_.rows() != 0; ++row) {
        std::size_t nearest = 0;
        double least = infinity;
        for (std::size_t place = 0; place < running_.rows(); ++place) {
            const double apart = metric_.between(points.variables.row(row), running_.row(place));
            nearest = apart < least ? place : nearest;
            least = std::min(least, apart);
        }
        end_running(nearest);
    }
}

void FrontModels::end_running(std::size_t place) {
    const std::size_t last = running_.rows() - 1;
    if (place != last)
        std::copy_n(running_.row(last).begin(), task_.n_var(), running_.row(place).begin());
    running_.resize(last);
}

void FrontModels::propose(Population& batch, std::size_t count, double progress, double budget) {
    batch.resize(0);
    const std::size_t known = surrogate_.points().size();
    const std::size_t design = std::min(design_size(budget), FrontSurrogate::window);
    if (known >= std::max(design / 2, FrontPopulation::fewest_parents) &&
        known + running_.rows() >= design) {
        ++rounds_;
        surrogate_.fit();
        find_candidates(progress);
        const double threshold = first_proposal_threshold * (1 - progress);
        append_best(batch, count, std::max(threshold, last_proposal_threshold));
    }
    if (batch.size() < count) append_design(batch, count - batch.size());
    for (std::size_t row = 0; row < batch.size(); ++row) {
        if (running_.rows() == most_running) end_running(random_.below(most_running));
        running_.append(batch.variables.row(row));
    }
}

/// In a box, a Latin hypercube (McKay, Beckman and Conover, 1979).
void FrontModels::append_design(Population& batch, std::size_t count) {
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

void FrontModels::find_candidates(double progress) {
    if (!polytope_ && task_.linear.size() != 0) polytope_.emplace(task_);
    const Survival survival{scout_count, scout_threshold};
    forecast_.clear(task_.n_obj);
    candidates_.resize(0);
    append_points(candidates_, surrogate_.points().variables);
    append_points(candidates_, running_);
    surrogate_.predict(candidates_, forecast_);
    scouts_.clear();
    scouts_.take(candidates_, survival, random_);
    // Models are least sure on the bounds, so early children mostly may not stop there.
    const bool explores = random_.chance(1 - progress * progress);
    for (std::size_t generation = 0; generation < scout_generations; ++generation) {
        scouts_.breed(children_, scout_count, explores, false, random_);
        for (std::size_t row = 0; polytope_ && row < children_.size(); ++row) {
            polytope_->repair(children_.variables.row(row), random_);
        }
        surrogate_.predict(children_, forecast_);
        candidates_.append(children_);
        scouts_.take(children_, survival, random_);
    }
}

void FrontModels::append_best(Population& batch, std::size_t count, double threshold) {
    gain_.reset(scouts_.members().costs, random_);
    Spacing& spacing = scouts_.variation().spacing(candidates_.variables, threshold, {});
    const std::size_t evaluated = surrogate_.points().size();
    for (Index taken = 0; taken < evaluated + running_.rows(); ++taken) {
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

void FrontModels::serialize(StateArchive& archive) {
    surrogate_.serialize(archive);
    std::size_t running = running_.rows();
    archive.count(running, 0, most_running);
    running_.resize(running);
    archive.reals(running_.values(), -max_bound, max_bound);
    archive.count(rounds_, 0, max_population);
}

}  // namespace evodiv
