#include "evodiv/models/surrogate.hpp"

#include <algorithm>
#include <cmath>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/ordering.hpp"

namespace evodiv {
namespace {

/// A penalty must exceed the multiplier, or the merit's least point would be infeasible.
constexpr double penalty_over_multiplier = 2.0;
constexpr double least_penalty = 1.0;
constexpr double greatest_price = 1e100;
/// The best point of an equality lies at the edge of its tolerance, which a model must not cross.
constexpr double used_tolerance = 0.99;
/// The model of failures is 1 at a failed point and 0 at the others, and must stay below this.
constexpr double tolerated_failure = 0.4;

/// What a small rise from `level` is in values.
double value_step(const Kriging& model, double level) {
    return model.value(level + 0.01) - model.value(level);
}

bool models_each_constraint(const Population& points) {
    const std::size_t count = points.constraints.columns();
    return count != 0 && count <= Surrogate::most_constraints;
}

}  // namespace

Surrogate::Surrogate(const Task& task, const ModelSettings& objective_settings)
    : task_(task), objective_(task.n_var(), objective_settings), points_(0, task.n_var()) {
    make_limits(0);
}

void Surrogate::make_limits(std::size_t constraints) {
    ModelSettings smooth;
    smooth.quadratic = smooth.warps = true;
    limits_.assign(constraints, {GaussianProcess(task_.n_var(), smooth)});
    limits_.push_back({GaussianProcess(task_.n_var())});
    prices_.assign(constraints, -1.0);
}

double Surrogate::value_of(const Population& points, std::size_t row) const noexcept {
    const double cost = points.costs(row, 0);
    const double value = is_feasible(cost) ? cost : task_.minimized(0, points.outputs(row, 0));
    return is_ordinary(value) ? value : not_measured;
}

double Surrogate::violation(const Population& points, std::size_t row,
                            std::size_t limit) const noexcept {
    if (!models_each_constraint(points)) return points.outputs(row, 1);
    const std::size_t count = points.constraints.columns();
    if (limit >= count) return not_measured;
    const double value = points.constraints(row, limit);
    const bool equality = limit + points.equalities >= count;
    return std::max(equality ? std::abs(value) - task_.equality_tolerance : value, 0.0);
}

double Surrogate::merit(const Population& points, std::size_t row) const noexcept {
    const double cost = points.costs(row, 0);
    if (is_feasible(cost) || prices_.empty()) return cost;
    double sum = value_of(points, row);
    for (std::size_t limit = 0; limit < prices_.size(); ++limit) {
        const double missed = violation(points, row, limit);
        if (missed != 0.0) sum += prices_[limit] < 0.0 ? not_measured : prices_[limit] * missed;
    }
    return is_ordinary(sum) ? sum : cost;
}

bool Surrogate::fit_known(GaussianProcess& model, const Population& window, std::size_t steps) {
    points_.resize(0);
    for (std::size_t row = 0; row < window.size(); ++row) {
        if (std::isnan(values_[row])) continue;
        values_[points_.rows()] = values_[row];
        points_.append(window.variables.row(row));
    }
    const bool known = points_.rows() != 0;
    if (!known) {
        points_.append(window.variables.row(0));
        values_[0] = 0.0;
    }
    model.fit(points_, {values_.data(), points_.rows()}, known ? steps : 0,
              window.variables.row(0));
    return known;
}

void Surrogate::fit_limit(const Population& window, std::size_t index, std::size_t steps) {
    Limit& limit = limits_[index];
    double lowest = -infinity;
    double highest = 0.0;
    bool needed = true;
    if (index == prices_.size()) {
        for (std::size_t row = 0; row < window.size(); ++row) {
            const double cost = window.costs(row, 0);
            values_[row] = cost >= invalid_cost || (is_feasible(cost) && cost > exact_cost_limit) ||
                           value_of(window, row) >= penalty_value_;
        }
        highest = tolerated_failure;
        needed = std::count(values_.begin(), values_.end(), 1.0) != 0;
    } else if (models_each_constraint(window)) {
        for (std::size_t row = 0; row < window.size(); ++row) {
            values_[row] = window.constraints(row, index);
        }
        if (index + window.equalities >= prices_.size()) {
            highest = used_tolerance * task_.equality_tolerance;
            lowest = -highest;
        }
    } else {
        // A total violation is 0 all over the feasible region. A negative value there lets the
        // model cross 0 at its edge.
        double least = infinity;
        for (std::size_t row = 0; row < window.size(); ++row) {
            values_[row] = window.outputs(row, 1);
            if (values_[row] > 0.0) least = std::min(least, values_[row]);
        }
        std::replace(values_.begin(), values_.end(), 0.0, -least);
        needed = least < infinity;
    }
    limit.fitted = needed && fit_known(limit.model, window, steps);
    if (!limit.fitted) return;
    limit.highest = limit.model.kriging().level(highest);
    limit.lowest = lowest > -infinity ? limit.model.kriging().level(lowest) : -infinity;
}

void Surrogate::fit(const Population& window, std::size_t steps) {
    std::size_t constraints = task_.constrained ? 1 : 0;
    if (models_each_constraint(window)) constraints = window.constraints.columns();
    if (constraints != prices_.size()) make_limits(constraints);
    values_.resize(window.size());
    for (std::size_t row = 0; row < window.size(); ++row) values_[row] = value_of(window, row);
    penalty_value_ = least_penalty_value(values_);
    for (double& value : values_) value = value < penalty_value_ ? value : not_measured;
    fit_known(objective_, window, steps);
    first_level_ = objective_.kriging().level(value_of(window, 0));
    first_violations_.assign(limits_.size(), 0.0);
    for (std::size_t index = 0; index < limits_.size(); ++index) {
        fit_limit(window, index, steps);
        if (index == constraints || !limits_[index].fitted) continue;
        const Kriging& levels = limits_[index].model.kriging();
        first_violations_[index] = levels.level(violation(window, 0, index)) - levels.level(0.0);
    }
    set_penalties(std::vector<double>(limits_.size(), 0.0));
}

void Surrogate::set_penalties(Span<const double> multipliers) {
    const double worth = value_step(objective_.kriging(), first_level_);
    bar_ = first_level_;
    for (std::size_t index = 0; index < limits_.size(); ++index) {
        Limit& limit = limits_[index];
        if (!limit.fitted) continue;
        limit.penalty =
            std::max(penalty_over_multiplier * std::abs(multipliers[index]), least_penalty);
        bar_ += limit.penalty * first_violations_[index];
        if (index == prices_.size()) continue;
        const double unit = value_step(limit.model.kriging(), limit.highest);
        const double price = limit.penalty * worth / unit;
        prices_[index] = price >= 0.0 ? std::min(price, greatest_price) : -1.0;
    }
}

void Surrogate::predict(MatrixView candidates, std::vector<double>& means,
                        std::vector<double>& deviations) {
    const std::size_t count = candidates.rows();
    for (auto* const list : {&means, &deviations, &values_, &spreads_}) list->resize(count);
    objective_.predict(candidates, means, deviations);
    for (Limit& limit : limits_) {
        if (!limit.fitted) continue;
        limit.model.predict(candidates, values_, spreads_);
        for (std::size_t k = 0; k < count; ++k) {
            double missed = expected_improvement(-values_[k], spreads_[k], -limit.highest);
            if (limit.lowest > -infinity) {
                missed += expected_improvement(values_[k], spreads_[k], limit.lowest);
            }
            means[k] += limit.penalty * missed;
        }
    }
}

void Surrogate::serialize(StateArchive& archive) {
    objective_.serialize(archive);
    std::size_t constraints = prices_.size();
    archive.count(constraints, 0, most_constraints);
    if (archive.loading()) make_limits(constraints);
    for (Limit& limit : limits_) limit.model.serialize(archive);
    archive.reals(prices_, -1.0, greatest_price);
}

}  // namespace evodiv
