// The plan of `auto` for one objective on a space that is no box. docs/spaces.md shows it too.

#include "../model_stages.hpp"
#include "evodiv/spaces/space.hpp"
#include "stages.hpp"

namespace evodiv {
namespace {

/// What the numeric stage gets if all columns are continuous. It gets less in proportion.
constexpr double numeric_share = 0.4;
/// Under noise, the rest goes to choosing a point and estimating its value.
constexpr double share_before_estimate = 0.85;

/// The model takes milliseconds for a proposal, so it serves only runs that are short enough for
/// the objective to be costly, and only their first evaluations.
constexpr double longest_modelled_run = 5000;
constexpr double most_modelled = 300;
/// The rest lets the later stages settle the last digits.
constexpr double modelled_share = 0.75;
constexpr std::size_t most_model_features = 120;
/// Beyond so many columns of orders, subsets and the like, the models of moves learn faster.
constexpr std::size_t most_structured_columns = 12;

bool suits_a_model(const Situation& now) {
    const Space& space = *now.task().space;
    std::size_t structured = 0;
    for (std::size_t variable = 0; variable < space.size(); ++variable) {
        const spaces::Variable& type = *space[variable].type;
        structured += type.axis() || type.width() == 1 ? 0 : type.width();
    }
    return now.task().budget != 0 && now.task().optima == 0 &&
           now.context.budget <= longest_modelled_run && structured <= most_structured_columns &&
           model_features(space) <= most_model_features;
}

double space_model_share(const Situation& now) {
    return std::min(now.context.noisy ? share_before_estimate : modelled_share,
                    most_modelled / now.context.budget);
}

bool first_round_on_space(const Situation& now) { return now.first_round; }

bool noisy_on_space(const Situation& now) { return now.context.noisy; }

bool best_has_reals(const Situation& now) {
    const Space& space = *now.task().space;
    const MatrixView best = now.context.best.variables;
    return space.holds_all(best) && !numeric_columns(space, best.row(0)).empty();
}

double memetic_share(const Situation& now) {
    const auto continuous = static_cast<double>(now.task().space->continuous_columns());
    if (now.context.noisy)
        return 1.0 - (1.0 - share_before_estimate) / std::max(1.0 - now.context.progress, 1e-9);
    if (!now.context.uses(Auto::Part::local_search)) return 1.0;
    return 1.0 - numeric_share * std::sqrt(continuous / now.n_var());
}

}  // namespace

const std::vector<Turn>& plan_for_spaces() {
    using Part = Auto::Part;
    // clang-format off
    static const std::vector<Turn> plan{
        Turn(Part::models, space_model_stage).from_nothing().when(first_round_on_space)
            .when(suits_a_model).share(space_model_share),
        Turn(Part::nothing, memetic_stage).from_nothing().share(memetic_share),
        Turn(Part::noise, estimate_stage).when(noisy_on_space),
        Turn(Part::local_search, numeric_stage).when(best_has_reals),
        Turn(Part::nothing, memetic_stage).from_nothing(),
    };
    // clang-format on
    return plan;
}

}  // namespace evodiv
