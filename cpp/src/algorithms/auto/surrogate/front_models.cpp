#include "front_models.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/ordering.hpp"

namespace evodiv::automatic {
namespace {

/// More constraints than this share the model of failures.
constexpr std::size_t most_modelled_constraints = 12;
/// Steps up the likelihood in the first fit, and in each later one.
constexpr std::size_t first_likelihood_steps = 20;
constexpr std::size_t later_likelihood_steps = 2;

}  // namespace

void Forecast::clear(std::size_t n_obj) {
    means.reshape(0, n_obj);
    deviations.reshape(0, n_obj);
    chances.clear();
}

FrontModels::FrontModels(const Task& task)
    : task_(task), noisy_(task.noisy), features_(task), window_(task, window) {}

void FrontModels::learn_of_noise() {
    noisy_ = true;
    models_.clear();
    fitted_points_ = 0;
}

void FrontModels::add_models(std::size_t count) {
    while (models_.size() < count) {
        ModelSettings settings;
        settings.warps = models_.size() < task_.n_obj;
        settings.noisy = noisy_;
        settings.quadratic = true;
        models_.emplace_back(features_.size(), settings);
    }
}

bool FrontModels::is_equality(std::size_t model) const noexcept {
    return model > task_.n_obj && model + points().equalities >= informed_.size();
}

std::size_t FrontModels::modelled_constraints() const noexcept {
    const std::size_t columns = points().constraints.columns();
    return columns <= most_modelled_constraints ? columns : 0;
}

double FrontModels::lesson(std::size_t model, std::size_t row) const {
    const std::size_t n_obj = task_.n_obj;
    if (model < n_obj) return task_.minimized(model, points().outputs(row, model));
    if (model > n_obj) return points().constraints(row, model - n_obj - 1);
    const double violation = points().outputs(row, n_obj);
    if (points().costs(row, 0) >= invalid_cost || !std::isfinite(violation)) return 1.0;
    return violation > 0.0 && modelled_constraints() == 0 ? 1 + std::log1p(violation) : -1.0;
}

void FrontModels::fit() {
    const std::size_t count = task_.n_obj + 1 + modelled_constraints();
    add_models(count);
    const std::size_t steps =
        points().size() > 2 * fitted_points_ ? first_likelihood_steps : later_likelihood_steps;
    fitted_points_ = points().size();
    features_.write(points().variables, inputs_);
    informed_.assign(count, false);
    for (std::size_t model = 0; model < count; ++model) {
        taught_.reshape(0, inputs_.columns());
        means_.clear();
        for (std::size_t row = 0; row < points().size(); ++row) {
            const double value = lesson(model, row);
            if (std::isnan(value)) continue;
            taught_.append(inputs_.row(row));
            means_.push_back(value);
        }
        // A limit that no point has broken needs no model yet.
        const auto tells = [&](double value) {
            if (is_equality(model)) return std::abs(value) > task_.equality_tolerance;
            return model < task_.n_obj || value > 0.0;
        };
        informed_[model] = std::any_of(means_.begin(), means_.end(), tells);
        if (informed_[model]) models_[model].fit(taught_, means_, steps);
    }
}

void FrontModels::predict(Population& points, Forecast& forecast) {
    const std::size_t first = forecast.chances.size();
    const std::size_t count = points.size();
    forecast.means.resize(first + count);
    forecast.deviations.resize(first + count);
    forecast.chances.resize(first + count, 1.0);
    violations_.assign(count, 0.0);
    features_.write(points.variables, inputs_);
    for (std::size_t model = 0; model < informed_.size(); ++model) {
        means_.assign(count, 0.0);
        deviations_.assign(count, 0.0);
        if (informed_[model]) models_[model].predict(inputs_, means_, deviations_);
        if (model >= task_.n_obj) {
            if (informed_[model]) weigh_limit(model, {forecast.chances.data() + first, count});
            continue;
        }
        for (std::size_t row = 0; row < count; ++row) {
            forecast.means(first + row, model) = means_[row];
            forecast.deviations(first + row, model) = deviations_[row];
        }
    }
    for (std::size_t row = 0; row < count; ++row) {
        for (std::size_t objective = 0; objective < task_.n_obj; ++objective) {
            points.costs(row, objective) = violations_[row] > 0.0
                                               ? cost_of_violation(violations_[row])
                                               : cost(forecast, first + row, objective, 0.0);
        }
    }
    std::fill(points.outputs.values().begin(), points.outputs.values().end(), 0.0);
}

void FrontModels::weigh_limit(std::size_t model, Span<double> chances) {
    const bool equality = is_equality(model);
    const Kriging& kriging = models_[model].kriging();
    const double upper = kriging.level(equality ? task_.equality_tolerance : 0.0);
    const double lower = equality ? kriging.level(-task_.equality_tolerance) : -infinity;
    for (std::size_t row = 0; row < chances.size(); ++row) {
        const double miss = std::max(means_[row] - upper, lower - means_[row]);
        // No prediction is sharp enough for an equality, so one within its deviation will do.
        violations_[row] += std::max(miss - (equality ? deviations_[row] : 0.0), 0.0);
        chances[row] *= probability_below(miss, deviations_[row], 0.0);
    }
}

double FrontModels::cost(const Forecast& forecast, std::size_t row, std::size_t objective,
                         double deviations) const {
    if (!informed_[objective]) return 0.0;
    const double level =
        forecast.means(row, objective) + deviations * forecast.deviations(row, objective);
    const double value = models_[objective].kriging().value(level);
    return std::isnan(value) ? infinite_cost : cost_of_value(value);
}

void FrontModels::serialize(StateArchive& archive) {
    window_.serialize(archive);
    archive.require(holds(task_, points().variables));
    archive.flag(noisy_);
    archive.count(fitted_points_, 0, window);
    std::size_t count = models_.size();
    archive.count(count, 0, task_.n_obj + 1 + most_modelled_constraints);
    add_models(count);
    for (GaussianProcess& model : models_) model.serialize(archive);
}

}  // namespace evodiv::automatic
