#include "evodiv/driver/history.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/indicators/diversity.hpp"
#include "evodiv/indicators/hypervolume.hpp"
#include "evodiv/spaces/distinct.hpp"

namespace evodiv {
namespace {

/// The feasible solutions whose values are all of usable size, turned to be minimised.
Matrix usable_values(const Solutions& solutions, const Encoding& encoding) {
    Matrix usable(0, solutions.values.columns());
    for (std::size_t row = 0; row < solutions.size(); ++row) {
        const Span<const double> values = solutions.values.row(row);
        if (solutions.violations[row] > 0.0) continue;
        if (!std::all_of(values.begin(), values.end(), is_ordinary)) continue;
        usable.append(values);
        for (std::size_t objective = 0; objective < values.size(); ++objective) {
            usable(usable.rows() - 1, objective) = encoding.minimized(objective, values[objective]);
        }
    }
    return usable;
}

/// A tenth of the range past the worst of `values`.
std::vector<double> reference_past(const Matrix& values, const Encoding& encoding) {
    std::vector<double> reference;
    for (std::size_t objective = 0; objective < values.columns(); ++objective) {
        double least = infinity;
        double worst = -infinity;
        for (std::size_t row = 0; row < values.rows(); ++row) {
            least = std::min(least, values(row, objective));
            worst = std::max(worst, values(row, objective));
        }
        const double range = worst > least ? worst - least : 1.0 + std::abs(worst);
        reference.push_back(encoding.minimized(objective, worst + 0.1 * range));
    }
    return reference;
}

double front_quality(History& history, const Result& now, const Encoding& encoding) {
    constexpr std::size_t most_exact_objectives = 4;
    constexpr std::size_t samples = 4000;
    const Matrix front = usable_values(now.best, encoding);
    if (front.rows() == 0) return 0.0;
    if (history.reference.empty()) {
        Matrix seen = usable_values(now.population, encoding);
        for (std::size_t row = 0; row < front.rows(); ++row) seen.append(front.row(row));
        history.reference = reference_past(seen, encoding);
    }
    std::vector<double> reference = history.reference;
    for (std::size_t objective = 0; objective < reference.size(); ++objective) {
        reference[objective] = encoding.minimized(objective, reference[objective]);
    }
    return reference.size() <= most_exact_objectives
               ? hypervolume(front, reference)
               : hypervolume_estimate(front, reference, samples, 0);
}

}  // namespace

void record(History& history, const Result& now, const Encoding& encoding,
            const Description& problem) {
    const Matrix& values = now.best.values;
    std::vector<double> best(values.row(0).begin(), values.row(0).end());
    for (std::size_t row = 1; row < values.rows(); ++row) {
        for (std::size_t objective = 0; objective < best.size(); ++objective) {
            if (encoding.minimized(objective, values(row, objective) - best[objective]) < 0.0) {
                best[objective] = values(row, objective);
            }
        }
    }
    if (best.size() > 1) history.hypervolume.push_back(front_quality(history, now, encoding));
    history.best.append(best);
    history.evaluations.push_back(static_cast<double>(now.evaluations));
    history.seconds.push_back(now.seconds);
    history.violation.push_back(now.best.violations[0]);
    history.diversity.push_back(problem.space
                                    ? mean_distance(*problem.space, now.population.points)
                                    : mean_distance_to_all(now.population.points, problem.bounds));
    history.threshold.push_back(now.threshold);
}

void serialize(History& history, StateArchive& archive) {
    const std::size_t n_obj = history.best.columns();
    archive.rows(history.best, 0, std::numeric_limits<Index>::max());
    const std::size_t entries = history.best.rows();
    for (std::vector<double>* column : {&history.evaluations, &history.seconds, &history.violation,
                                        &history.diversity, &history.threshold}) {
        archive.list(*column, entries);
        archive.require(column->size() == entries);
    }
    archive.list(history.hypervolume, entries);
    archive.require(history.hypervolume.size() == (n_obj > 1 ? entries : 0));
    archive.list(history.reference, n_obj);
    archive.require(history.reference.empty() || history.reference.size() == n_obj);
    for (const double value : history.reference) archive.require(std::isfinite(value));
}

}  // namespace evodiv
