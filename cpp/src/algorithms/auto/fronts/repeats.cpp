#include "repeats.hpp"

#include <algorithm>
#include <cmath>
#include <sstream>

#include "evodiv/core/limits.hpp"
#include "evodiv/replacement/elite_front.hpp"

namespace evodiv::automatic {
namespace {

/// Four repeats halve the error; with fewer evaluations the front gets fewer points.
constexpr double fewest_repeats = 4.0;

}  // namespace

FrontRepeats::FrontRepeats(const Task& task)
    : task_(task), points_(task.empty_population()), squares_(0, task.n_obj), means_(points_) {}

void FrontRepeats::begin(const Population& front, double evaluations) {
    const double affordable = std::clamp(evaluations / fewest_repeats, 2.0, double{max_population});
    EliteFront chosen(task_, static_cast<std::size_t>(affordable));
    chosen.offer(front, EliteFront::Measure::improvement);
    points_.assign(chosen.members());
    squares_ = Matrix(points_.size(), task_.n_obj);
    successes_.assign(points_.size(), 0.0);
    failures_ = successes_;
    next_ = 0;
    gather_means();
}

void FrontRepeats::cancel() { begin(task_.empty_population(), 0.0); }

void FrontRepeats::propose(Population& batch, std::size_t count) {
    batch.resize(count);
    for (std::size_t row = 0; row < count; ++row) {
        const Span<const double> point = points_.variables.row(next_);
        std::copy(point.begin(), point.end(), batch.variables.row(row).begin());
        next_ = (next_ + 1) % points_.size();
    }
}

void FrontRepeats::record(const Population& results) {
    for (std::size_t row = 0; row < results.size(); ++row) {
        const Span<const double> variables = results.variables.row(row);
        std::size_t point = 0;
        while (point < points_.size() && !std::equal(variables.begin(), variables.end(),
                                                     points_.variables.row(point).begin())) {
            ++point;
        }
        const Span<const double> costs = results.costs.row(row);
        // The end of the budget leaves points unevaluated, which is no failure of theirs.
        if (point == points_.size() || costs[0] >= invalid_cost) continue;
        if (!is_feasible(costs[0])) {
            failures_[point] += 1.0;
            continue;
        }
        successes_[point] += 1.0;
        for (std::size_t objective = 0; objective < task_.n_obj; ++objective) {
            double& mean = points_.costs(point, objective);
            if (successes_[point] == 1.0) mean = costs[objective];
            const double deviation = costs[objective] - mean;
            mean += deviation / successes_[point];
            squares_(point, objective) += deviation * (costs[objective] - mean);
            points_.outputs(point, objective) = is_ordinary(mean) ? task_.minimized(objective, mean)
                                                                  : results.outputs(row, objective);
        }
    }
    gather_means();
}

void FrontRepeats::gather_means() {
    means_.resize(0);
    for (std::size_t point = 0; point < points_.size(); ++point) {
        if (successes_[point] > failures_[point]) means_.append(points_, point);
    }
}

std::string FrontRepeats::note() const {
    if (means_.size() == 0) {
        return "The values of the front are single noisy ones, chosen for being good, so the true "
               "values are likely to be worse.";
    }
    double repeats = 0.0;
    double freedom = 0.0;
    double measured = 0.0;
    for (const double count : successes_) {
        repeats += count;
        freedom += std::max(count - 1, 0.0);
        measured += std::min(count, 1.0);
    }
    std::ostringstream text;
    text << "The values of the front are means of about " << std::llround(repeats / measured)
         << " fresh evaluations each, which had no part in the search.";
    if (freedom == 0.0) return text.str();
    text.precision(2);
    text << " Their standard errors are about ";
    for (std::size_t objective = 0; objective < task_.n_obj; ++objective) {
        double squares = 0.0;
        for (std::size_t point = 0; point < points_.size(); ++point) {
            squares += squares_(point, objective);
        }
        text << std::sqrt(squares / freedom * measured / repeats)
             << (objective + 1 < task_.n_obj ? ", " : ".");
    }
    return text.str();
}

void FrontRepeats::serialize(StateArchive& archive) {
    points_.serialize(archive, 0, max_population);
    archive.rows(squares_, points_.size(), points_.size());
    for (std::vector<double>* counts : {&successes_, &failures_}) {
        counts->resize(points_.size());
        archive.reals(*counts, 0.0, 1e15);
    }
    archive.count(next_, 0, std::max<std::size_t>(points_.size(), 1) - 1);
    if (archive.loading()) gather_means();
}

}  // namespace evodiv::automatic
