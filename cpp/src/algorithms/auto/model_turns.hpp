#pragma once

// When the plan turns to the stages of model_stages.hpp, and what it gives them.

#include <algorithm>
#include <cmath>

#include "constrained.hpp"
#include "model_stages.hpp"
#include "turn.hpp"

namespace evodiv::model_turns {

/// A model holds at most 150 points, which say little about more variables than this.
inline constexpr double most_variables = 50;
/// Models choose every point up to so many evaluations for each variable, or so many in all.
/// Beyond that they gain little over CMA-ES, and under noise or constraints they stop gaining
/// sooner.
inline constexpr double leading_each = 100;
inline constexpr double leading_each_if_harder = 40;
inline constexpr double leading_anyway = 300;
inline constexpr double leading_anyway_if_constrained = 150;
/// A point takes each model about 0.1 ms for each variable. This limit on points times variables
/// times models keeps a run's own time within some seconds.
inline constexpr double most_modelled_values = 40'000;
/// Up to this budget, they screen offspring.
inline constexpr double screening_limit = 10'000;
/// Covariance adaptation takes time with the square of the variables.
inline constexpr double most_variables_for_averaging = 1000;

inline bool noisy(const Situation& now) {
    return now.context.noisy && now.context.uses(Auto::Part::noise);
}
inline bool can_average(const Situation& now) {
    return now.n_var() <= most_variables_for_averaging;
}

inline bool can_model(const Situation& now) {
    return now.context.uses(Auto::Part::models) && now.n_var() <= most_variables;
}
inline bool models_lead(const Situation& now) {
    const bool constrained = now.task().constrained;
    const double each = noisy(now) || constrained ? leading_each_if_harder : leading_each;
    const double anyway = constrained ? leading_anyway_if_constrained : leading_anyway;
    const auto models = static_cast<double>(1 + now.context.best.constraints.columns());
    const double affordable = most_modelled_values / (now.n_var() * models);
    const double limit = std::min(std::max(each * now.n_var(), anyway), affordable);
    return can_model(now) && now.task().optima == 0 && !ties_integers(now.task()) &&
           now.context.budget <= limit;
}
inline bool models_screen(const Situation& now) {
    return can_model(now) && now.context.uses(Auto::Part::screening) && !now.task().constrained &&
           now.context.budget <= screening_limit;
}
inline double screening_share(const Situation& now) {
    return std::min(0.6, most_modelled_values / (now.left_each() * now.n_var() * now.n_var()));
}
/// Whether the points from outside are enough for a first model.
inline bool designed(const Situation& now) {
    return static_cast<double>(now.context.memory.added()) >= 4 + now.n_var();
}

/// Under noise, a search leaves some evaluations for the estimate. Its error falls with their
/// root, so a few hundred are enough.
inline double before_the_estimate(const Situation& now) {
    if (!noisy(now)) return 1.0;
    const double budget = now.context.budget;
    const double kept = std::min(std::max(0.7 * std::sqrt(budget), 0.025 * budget), 600.0);
    return std::max(1 - std::ceil(kept) / (now.left_each() * now.n_var()), 0.0);
}

inline std::unique_ptr<Stage> screened_covariance_stage(StageContext& context) {
    return screened(context, wide_covariance_stage(context));
}

}  // namespace evodiv::model_turns
