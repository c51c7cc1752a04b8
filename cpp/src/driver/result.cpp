// How an Optimizer turns its state into a Result.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "evodiv/core/messages.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/driver/history.hpp"
#include "evodiv/driver/optimizer.hpp"

namespace evodiv {
namespace {

/// Stands in the violation column of the padding that completes an unfinished batch.
constexpr double never_evaluated = -1.0;

double violation_of(const Population& members, std::size_t row) {
    return members.outputs(row, members.costs.columns());
}

std::vector<Index> evaluated_rows(const Population& members) {
    std::vector<Index> rows;
    for (Index row = 0; row < members.size(); ++row) {
        if (violation_of(members, row) != never_evaluated) rows.push_back(row);
    }
    return rows;
}

Solutions solutions_of(const Population& members, Span<const Index> rows,
                       const Encoding& encoding) {
    const std::size_t n_obj = members.costs.columns();
    Solutions solutions;
    encoding.decode(select_rows(members.variables, rows), solutions.points);
    solutions.values = Matrix(0, n_obj);
    for (const Index row : rows) {
        solutions.values.append(members.outputs.row(row).subspan(0, n_obj));
        solutions.violations.push_back(violation_of(members, row));
    }
    return solutions;
}

/// Of equally infeasible candidates, which have equal costs, those best in the objectives.
std::vector<Index> best_of_least_violating(const Population& candidates, double least_cost,
                                           const Encoding& encoding) {
    std::vector<Index> tied;
    Matrix values(0, candidates.costs.columns());
    for (Index row = 0; row < candidates.size(); ++row) {
        if (candidates.costs(row, 0) != least_cost) continue;
        tied.push_back(row);
        values.resize(tied.size());
        for (std::size_t objective = 0; objective < values.columns(); ++objective) {
            values(tied.size() - 1, objective) =
                cost_of_value(encoding.minimized(objective, candidates.outputs(row, objective)));
        }
    }
    std::vector<Index> rows = distinct_nondominated(values);
    for (Index& row : rows) row = tied[row];
    return rows;
}

Solutions front_of(Population candidates, const Population& best, const Encoding& encoding) {
    const double least_cost = best.costs(0, 0);
    const Span<const double> costs = candidates.costs.values();
    if (std::none_of(costs.begin(), costs.end(), is_feasible)) candidates.append(best);
    std::vector<Index> rows = is_feasible(least_cost)
                                  ? distinct_nondominated(candidates.costs)
                                  : best_of_least_violating(candidates, least_cost, encoding);
    // A noisy objective can give one point several values.
    std::vector<Index> places(rows.size());
    std::iota(places.begin(), places.end(), Index{0});
    places = distinct_rows(solutions_of(candidates, rows, encoding).points, places);
    std::sort(places.begin(), places.end());
    for (Index& place : places) place = rows[place];
    return solutions_of(candidates, places, encoding);
}

std::string explain(const Result& result, bool valid) {
    const std::string spent = std::to_string(result.evaluations) + " evaluations";
    if (!valid) return "no valid point found: the objective was NaN in all " + spent;
    std::string ending = "stopped before the end, after " + spent;
    if (result.stop == Stop::budget) ending = "the budget of " + spent + " is spent";
    if (result.stop == Stop::time_limit) ending = "the time limit was reached after " + spent;
    if (result.stop == Stop::target) ending = "the target was reached after " + spent;
    if (result.stop == Stop::callback) ending = "the callback stopped the run after " + spent;
    if (!result.feasible) {
        return "no feasible point found: the least violation is " +
               format_number(result.best.violations[0]) + "; " + ending;
    }
    return result.success ? ending : "no valid point found: every value was infinite; " + ending;
}

}  // namespace

Result Optimizer::snapshot() const {
    require_intact();
    if (evaluations_ == 0) throw std::logic_error("there is no result before the first evaluation");
    if (told_ == 0) return summarize(*search_, task_.empty_population());

    // A copy of the search takes the unfinished batch, so that the run itself can still go on.
    StateArchive saved;
    search_->serialize(saved);
    StateArchive reader(saved.bytes());
    const std::unique_ptr<Search> copy = algorithm_->start(task_);
    copy->serialize(reader);
    Population padded = batch_;
    for (std::size_t row = told_; row < padded.size(); ++row) {
        std::fill_n(padded.costs.row(row).begin(), task_.n_obj, invalid_cost);
        padded.outputs(row, task_.n_obj) = never_evaluated;
    }
    copy->accept(padded, progress());
    padded.resize(told_);
    return summarize(*copy, padded);
}

Result Optimizer::summarize(const Search& search, const Population& unfinished) const {
    Population best = best_;
    keep_best(best, unfinished);
    const bool valid = best.costs(0, 0) < invalid_cost;

    Result result;
    if (task_.n_obj == 1 || !valid) {
        result.best = solutions_of(best, std::vector<Index>{0}, encoding_);
    } else if (settings_.archive != 0 && is_feasible(best.costs(0, 0))) {
        PassiveArchive archive = *archive_;
        archive.offer(unfinished);
        result.best = front_of(archive.members(), best, encoding_);
    } else {
        result.best = front_of(search.solutions(), best, encoding_);
    }
    if (settings_.optima != 0) {
        OptimaTracker tracker = optima_;
        tracker.offer(batch_points(), unfinished);
        result.optima = tracker.optima();
    }
    const Population& members = search.population();
    result.population = solutions_of(members, evaluated_rows(members), encoding_);
    result.algorithm = algorithm_->name();
    result.seed = task_.seed;
    result.evaluations = evaluations_;
    result.generations = generations_;
    result.seconds = seconds_;
    result.progress = progress();
    result.threshold = search.threshold();
    result.stop = stop_;
    result.feasible = result.best.violations[0] == 0.0;
    for (std::size_t objective = 0; objective < task_.n_obj; ++objective) {
        const double value = encoding_.minimized(objective, result.best.values(0, objective));
        result.success |= valid && result.feasible && !(std::isinf(value) && value > 0.0);
    }
    result.message = explain(result, valid);
    return result;
}

Result Optimizer::result() const {
    Result outcome = snapshot();
    if (!settings_.history) return outcome;
    History history = history_;
    const auto spent = static_cast<double>(evaluations_);
    if (history.evaluations.empty() || history.evaluations.back() < spent) {
        record(history, outcome, encoding_, description_.bounds);
    }
    outcome.history = std::move(history);
    return outcome;
}

}  // namespace evodiv
