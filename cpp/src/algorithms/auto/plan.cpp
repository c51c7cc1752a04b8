// The plan of `auto` for one objective. docs/auto.md shows the same table.

#include <algorithm>
#include <cmath>

#include "constrained.hpp"
#include "evodiv/core/ordering.hpp"
#include "model_turns.hpp"
#include "turn.hpp"

namespace evodiv {
namespace {

/// Beyond this, a full covariance matrix takes too long, both to compute and to learn.
constexpr double most_variables_for_covariance = 100;
/// With this many it already does, unless the budget has so many evaluations for each entry.
constexpr double fewest_variables_for_diagonal = 50;
constexpr double evaluations_for_an_entry = 10;
/// So many points from outside say as much about the box as a first sample would.
constexpr std::size_t points_for_a_sample = 50;
/// Evaluations for each variable from which populations do better than restarts of CMA-ES.
constexpr double ample_each = 2000;
/// The same with constraints: where many of them meet, CMA-ES stalls before it gets there.
constexpr double ample_each_if_constrained = 600;
/// Under constraints, a budget of so much for each variable has room for a population beside the
/// quadratic steps.
constexpr double populous_each = 600;

bool opening(const Situation& now) { return now.first_round; }
bool sampled(const Situation& now) { return now.context.memory.added() >= points_for_a_sample; }
bool many_variables(const Situation& now) {
    return now.n_var() > most_variables_for_covariance ||
           (now.n_var() >= fewest_variables_for_diagonal &&
            now.budget_each() < evaluations_for_an_entry * now.n_var());
}
bool has_slopes(const Situation& now) {
    return now.context.real_variables() > 0 && is_ordinary(now.context.best_cost());
}
bool unconstrained(const Situation& now) { return !now.task().constrained; }
bool all_real(const Situation& now) { return now.context.integers == 0; }
bool looks_convex(const Situation& now) { return now.context.looks_convex; }
bool wide_bounds(const Situation& now) { return bounds_span_decades(now.context); }
bool tiny_values(const Situation& now) { return best_is_in_low_decades(now.context); }
template <MakeStage Leader>
bool led_by(const Situation& now) {
    return now.leader == Leader;
}
bool ample(const Situation& now) {
    return now.left_each() >= (now.task().constrained ? ample_each_if_constrained : ample_each);
}
/// Niching needs room for its runs of CMA-ES, which cannot follow an equality or tell an integer's
/// plateau from an optimum. Without it, the optima are sifted from what the other stages evaluate.
bool seeks_optima(const Situation& now) {
    return now.task().optima > 1 && !many_variables(now) && now.context.integers == 0 &&
           now.context.best.equalities == 0 && now.task().linear.size() == 0;
}
bool suits_covariance(const Situation& now) {
    return !many_variables(now) && !ample(now) && now.leader != hopping_stage;
}

bool constrained(const Situation& now) { return now.task().constrained && !now.context.noisy; }
bool populous(const Situation& now) { return now.budget_each() >= populous_each; }
bool descends(const Situation& now) { return constrained(now) && can_descend(now.task()); }
bool tied_integers(const Situation& now) { return ties_integers(now.task()) && !now.context.noisy; }
bool has_reals(const Situation& now) { return now.context.real_variables() > 0; }

/// DE-EDM pays off only with very many evaluations, and needs more with the square of the
/// variables. Its share rises with their logarithm.
double diversity_share(const Situation& now) {
    constexpr double none_at = 300;
    constexpr double full_at = 30'000;
    constexpr double full_share = 0.9;
    constexpr double least_useful = 0.1;
    const double rise =
        std::log(now.left_each() / now.n_var() / none_at) / std::log(full_at / none_at);
    return rise < least_useful ? 0.0 : full_share * std::min(rise, 1.0);
}

}  // namespace

const std::vector<Turn>& plan_for_one() {
    using Part = Auto::Part;
    using namespace model_turns;
    // clang-format off
    static const std::vector<Turn> plan{
        // Bounds do not say whether a logarithmic scale suits, so it gets a little under half.
        Turn(Part::decades, decades_stage).from_nothing().when(opening).when(wide_bounds).unless(noisy)
            .share(0.4),

        Turn(Part::models, design_stage).from_nothing().when(opening).when(models_lead).unless(designed),
        Turn(Part::nothing, sample_stage).from_nothing().when(opening).unless(sampled).unless(models_lead),

        // A small budget, or noise, ends the plan here.
        Turn(Part::models, model_stage).when(models_lead).share(before_the_estimate),
        Turn(Part::noise, averaging_stage).when(noisy).unless(models_lead).when(can_average)
            .share(before_the_estimate),
        Turn(Part::noise, success_rate_stage).when(noisy).unless(can_average).share(before_the_estimate),
        Turn(Part::noise, estimate_stage).when(noisy),

        // Under constraints. Quadratic steps keep the rest of the budget while they converge and
        // find better optima. If they stop, the turns below take over.
        Turn(Part::repair, exchange_stage).when(tied_integers).unless(has_reals),
        Turn(Part::repair, exchange_stage).when(tied_integers).when(opening).share(0.7),
        Turn(Part::quadratic_steps, quadratic_stage).when(descends).when(populous).share(0.3),
        Turn(Part::success_rate, tolerant_stage).when(constrained).when(populous)
            .from_each(150).share(0.75),
        Turn(Part::quadratic_steps, quadratic_stage).when(descends),

        // The opening solves easy problems at once. Its limits are what each method needs on a
        // smooth function, and its shares leave something for the next when the budget is tiny.
        Turn(Part::covariance, screened_covariance_stage).when(opening).when(models_screen)
            .share(screening_share).most_each(100),
        Turn(Part::covariance, wide_covariance_stage).when(opening).unless(many_variables).unless(models_screen)
            .share(0.45).most_each(50),
        Turn(Part::local_search, descent_stage).when(opening).when(has_slopes).unless(many_variables)
            .share(0.8).most_each(100, 0.1),
        Turn(Part::local_search, coordinate_stage).when(opening).unless(many_variables)
            .share(0.3).most_each(25, 0.01),

        // With many variables, three short trials tell a smooth function from a separable and a
        // rippled one. Coordinates go on by themselves if the variables do not interact. Otherwise
        // the winner gets most of the budget, and the others what it leaves.
        Turn(Part::local_search, descent_stage).when(opening).when(has_slopes).when(many_variables)
            .from_each(4).share(0.3).most_each(25, 0.01),
        Turn(Part::local_search, coordinate_stage).when(opening).when(many_variables)
            .share(0.2).most_each(4),
        Turn(Part::covariance, diagonal_stage).when(opening).when(many_variables)
            .share(0.1).most_each(100),
        Turn(Part::covariance, diagonal_stage).when(led_by<diagonal_stage>)
            .share(0.75).most_each(600, 0.2),
        Turn(Part::local_search, descent_stage).when(has_slopes).when(many_variables)
            .unless(led_by<diagonal_stage>).from_each(2).share(0.7).most_each(600, 0.1),
        Turn(Part::local_search, coordinate_stage).when(many_variables).share(0.3).most_each(300),
        Turn(Part::covariance, diagonal_stage).when(many_variables).unless(led_by<diagonal_stage>)
            .from_each(60).share(0.8).most_each(600, 0.1),

        // Tiny values may be chance, so logarithmic scales get a trial before they get the rest.
        Turn(Part::decades, decades_stage).when(opening).when(tiny_values).from_each(100).share(0.12),
        Turn(Part::decades, decades_stage).when(led_by<decades_stage>).when(tiny_values)
            .from_each(100).share(0.7),

        // Descent stalls at kinks, and hopping would take each stall for a basin. If there seems to
        // be only one, CMA-ES finishes it first.
        Turn(Part::covariance, convexity_stage).when(opening).when(unconstrained).when(all_real)
            .unless(many_variables).from_each(100),
        Turn(Part::covariance, near_covariance_stage).when(opening).when(looks_convex).share(0.85),

        // A search for optima keeps the rest. If that is ample, the two trials below come first.
        Turn(Part::niching, niching_stage).when(seeks_optima).unless(ample).from_each(100),

        // The global search. Hopping suits distinct basins, and populations suit ripples on a broad
        // shape, so each gets a trial of a few descents or one run. A method starts only if what
        // is left lets it converge.
        Turn(Part::hopping, hopping_stage).when(unconstrained).from_each(300)
            .share(0.3).most_each(400, 0.03),
        Turn(Part::covariance, restarts_stage).unless(many_variables).unless(suits_covariance)
            .from_each(200).share(0.15).most_each(400, 0.03),
        Turn(Part::niching, niching_stage).when(seeks_optima).from_each(100),
        Turn(Part::covariance, restarts_stage).when(suits_covariance).from_each(200).share(0.85),
        Turn(Part::diversity, diversity_stage).from_each(ample_each).share(diversity_share),
        // Differential evolution is slow to show its worth, so it gets a turn even if hopping leads.
        Turn(Part::success_rate, success_rate_stage).when(led_by<hopping_stage>)
            .from_each(800).share(0.7),
        Turn(Part::hopping, hopping_stage).when(led_by<hopping_stage>).share(0.85),
        Turn(Part::success_rate, success_rate_stage).from_each(400).share(0.9),
        // Hopping now also combines what the other stages found.
        Turn(Part::hopping, hopping_stage).when(unconstrained).from_each(100).share(0.5),

        // The last digits.
        Turn(Part::local_search, coordinate_stage).share(0.2).most_each(300),
        Turn(Part::covariance, near_covariance_stage).unless(many_variables).share(0.7),
        Turn(Part::local_search, descent_stage).when(has_slopes),

        // This runs only if no other turn can.
        Turn(Part::nothing, sample_stage).from_nothing().share(0.0),
    };
    // clang-format on
    return plan;
}

}  // namespace evodiv
