#include "hypervolume_improvement.hpp"

#include <algorithm>
#include <numeric>

#include "evodiv/indicators/dominance.hpp"

namespace evodiv::automatic {
namespace {

constexpr std::size_t gain_draws = 8;
/// The draws use this share of the deviations. With all of it, the corners of the box would win
/// for their uncertainty alone.
constexpr double gain_spread = 0.3;
/// The reference point, where the known front runs from 0 to 1. It leaves the front room to widen.
constexpr double gain_reference = 1.6;
/// Exact gains are too slow with more objectives.
constexpr std::size_t most_exact_objectives = 4;

}  // namespace

HypervolumeImprovement::HypervolumeImprovement(const Task& task, const FrontModels& surrogate,
                                               const Forecast& forecast)
    : task_(task),
      surrogate_(surrogate),
      forecast_(forecast),
      scaler_(task.n_obj, true),
      reference_(task.n_obj, gain_reference),
      draws_(gain_draws, task.n_obj),
      outcome_(task.n_obj),
      rays_(task.n_obj, task.seed) {}

void HypervolumeImprovement::reset(MatrixView predicted, Random& random) {
    const Span<double> draws = draws_.values();
    for (std::size_t place = 0; place < draws.size() / 2; ++place) {
        draws[place] = gain_spread * random.normal();
        draws[place + draws.size() / 2] = -draws[place];
    }
    Matrix costs = surrogate_.points().costs;
    for (std::size_t row = 0; surrogate_.noisy() && row < costs.rows(); ++row) {
        for (std::size_t objective = 0; objective < task_.n_obj; ++objective) {
            if (!is_ordinary(costs(row, objective))) continue;
            costs(row, objective) = surrogate_.cost(forecast_, row, objective, 0.0);
        }
    }
    const std::vector<Index> rows = nondominated(costs);
    if (is_feasible(costs(rows[0], 0))) {
        scaler_.fit(costs, rows);
    } else {
        scaler_.fit(predicted, nondominated(predicted));
    }
    front_.reset(task_.n_obj, forecast_.chances.size());
    for (const Index row : rows) {
        for (std::size_t objective = 0; objective < task_.n_obj; ++objective) {
            outcome_[objective] = scaler_(objective, costs(row, objective));
        }
        front_.append(outcome_.data());
    }
}

bool HypervolumeImprovement::find_outcome(std::size_t candidate, Span<const double> deviations) {
    // Keeps a product over all objectives finite.
    constexpr double least_outcome = -1e6;
    for (std::size_t objective = 0; objective < task_.n_obj; ++objective) {
        const double above = deviations.empty() ? 0.0 : deviations[objective];
        const double cost = surrogate_.cost(forecast_, candidate, objective, above);
        outcome_[objective] = std::max(scaler_(objective, cost), least_outcome);
    }
    return *std::max_element(outcome_.begin(), outcome_.end()) < gain_reference;
}

double HypervolumeImprovement::of(std::size_t candidate) {
    // Where no draw gains, the uncertainty and the chance of being feasible still decide.
    const Span<const double> deviations = forecast_.deviations.row(candidate);
    double sum = 1e-30 * std::accumulate(deviations.begin(), deviations.end(), 1e-6);
    for (std::size_t draw = 0; draw < draws_.rows(); ++draw) {
        if (!find_outcome(candidate, draws_.row(draw))) continue;
        sum += task_.n_obj <= most_exact_objectives ? calculator_.gain(outcome_, front_, reference_)
                                                    : rays_.gain(outcome_, front_, reference_);
    }
    return sum * forecast_.chances[candidate];
}

void HypervolumeImprovement::believe(std::size_t candidate) {
    if (find_outcome(candidate, {}) && forecast_.chances[candidate] > 0.5) {
        front_.append(outcome_.data());
    }
}

}  // namespace evodiv::automatic
