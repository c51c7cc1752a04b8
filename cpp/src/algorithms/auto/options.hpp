#pragma once

// The constants by which `auto` searches. Amounts "per variable" are evaluations for each variable.
// Steps and distances are shares of the box, as BNP measures them.

#include <algorithm>
#include <cmath>

#include "fit/options.hpp"
#include "linkage/options.hpp"
#include "local/annealing_options.hpp"

namespace evodiv::automatic {

/// 0 up to `none`, 1 from `full` on, and linear in the logarithm between. Shares follow it, so that
/// no budget is an edge.
[[nodiscard]] inline double ramp(double value, double none, double full) noexcept {
    return value <= none ? 0.0 : std::min(std::log(value / none) / std::log(full / none), 1.0);
}

struct AllocatorOptions {
    /// The share of the budget on which a local method shows its worth in the opening.
    double trial_share = 0.015;
    /// The share of what is left that the main round keeps for the closing one.
    double closing_share = 0.36;
    /// Multiplies the weight of the method that has reached the lowest level.
    double leader_factor = 5.4;
    /// Levels that differ by a smaller share are the same optimum.
    double telling_gain = 1e-5;
    /// The most of the later methods' budget that a search may take while it holds the record.
    double overtime_share = 0.7;
    /// That limit for a descent that can wait until all methods have had their trials.
    double waiting_overtime_share = 0.015;
    /// With many variables no method can finish on a part of the budget. With this many, the
    /// leader's factor is doubled, and what goes into closing is halved.
    double many_variables = 30;
};

struct DesignOptions {
    /// Random points fill the design up to this share of the budget, within these limits.
    double share = 0.15;
    double random_per_variable = 3;
    double most_random = 50;
    /// The mean step along an axis. An optimum that may be anywhere is about so far from the
    /// centre.
    double axis_step = 0.23;
    /// The share of that step with which the neighbourhood of a good starting point is probed.
    double warm_scale = 0.14;
};

struct SurrogateOptions {
    /// Beyond so many evaluations, per variable or in all, a model gains little over other methods.
    double useful_per_variable = 100;
    double useful_anyway = 300;
    /// The share of that for noise or constraints, and for a space that is no box.
    double harder_share = 0.4;
    double typed_share = 0.3;
    /// A point takes each model about 0.1 ms for each feature. This limit on points times features
    /// times models keeps a run's own time within some seconds.
    double most_work = 40'000;
    /// A large budget means a cheap objective. At this multiple of the useful evaluations, the
    /// models get half of them.
    double fading_multiple = 2.5;
    double opening_per_variable = 10;
    double opening_anyway = 30;
    /// Their weight, and that where a descent has a good start or constraints to follow.
    double weight = 200;
    double warm_weight = 4;
    /// A longer run has larger batches, which share the cost of a fit.
    double budget_per_batch_member = 400;
    /// The most points of a model, whose fit takes time with their cube; and those of a local one.
    double window = 150;
    double window_per_variable = 7;
    /// The trust region holds so many known points for each variable. Failed steps thereby shrink
    /// it, and successful ones let it grow.
    double spanning_per_variable = 1.5;
    /// The distance that a global step keeps from all other points, at the start and at the end.
    double first_threshold = 0.08;
    double last_threshold = 0.012;
    /// The share of global steps is this multiple of their chance of success, within these limits.
    double global_share_per_chance = 2.5;
    double least_global_share = 0.1;
    double most_global_share = 0.8;
    /// From this progress on, the best point gets all the steps that it can use.
    double refining_progress = 0.75;
    /// Before that, a trust region this narrow has found its optimum.
    double settled_radius = 5e-4;
    /// A trust region in another basin is given up when it trails by so many expected gains.
    double hoped_gains = 30;
    /// The candidates that are ranked in each round of a step.
    double candidates = 40;
    /// The least share of global steps in a space that is no box, since only they change choices.
    double typed_global_share = 0.7;
    /// The first distance that a new trust region keeps from those that have settled.
    double start_threshold = 0.3;
};

struct MemeticOptions {
    /// The parents are this multiple of the root of the number of local searches in the run.
    double parents_per_root = 0.7;
    double most_parents = 40;
    /// Around the user's own search, they leave at least so many generations for each variable.
    double generations_per_variable = 3;
    /// The first threshold, as a share of the mean distance between independent local optima.
    double threshold_share = 0.5;
    /// A search has returned to a known optimum within this share of that distance.
    double return_share = 0.03;
    /// A search is paused when it promises less than this share of its lag behind the record. One
    /// for an optimum that the user wants goes on to the second share.
    double rough_share = 0.01;
    double fine_share = 1e-8;
    /// A search that was paused goes on if this share of its promise makes up for its lag.
    double trusted_promise = 0.35;
    /// A start is the best of so many candidates, the price of as many gradients.
    double candidates_per_variable = 4;
    /// The space can be covered only in few dimensions. With this many variables, half of the
    /// effort goes to starts in empty regions.
    double explored_variables = 5;
    /// The share of the other starts that are recombinations, in a box and in any other space.
    double recombined_share = 0.25;
    double typed_recombined_share = 0.9;
    /// A perturbation draws a few neighbouring variables anew with this chance, since those often
    /// describe one thing. Otherwise it steps in all variables, by a length between these two.
    double block_chance = 0.7;
    double longest_block = 4;
    double shortest_kick = 0.03;
    double longest_kick = 0.3;
    /// A start in an empty region keeps as far from all optima as about this share of its
    /// candidates does, and with `optima` as the second share does.
    double remote_share = 0.7;
    double niche_remote_share = 0.03;
    /// With `optima`, the share of a descent's effort that goes to starts in empty regions.
    double niche_explored_share = 0.4;
    /// A long run gets its origin's share of the slice, but is not cut under so much per variable.
    double undivided_per_variable = 1000;
};

struct GradientOptions {
    double weight = 0.55;
    double constrained_weight = 2.5;
    /// The share of its weight that it keeps at a kink, and in a search for optima.
    double kinked_share = 0.25;
    /// A descent shows nothing in fewer gradients than this, and may overrun by so many.
    double least_gradients = 6;
    double overtime_gradients = 100;
    /// The budgets per variable between which the opening comes to include a descent.
    double none_per_variable = 50;
    double full_per_variable = 120;
    /// It comes so much sooner from a good starting point, or under constraints.
    double warm_haste = 3;
    /// A descent is judged after so many gradients, and promises this multiple of their gain.
    double gradients_per_check = 2.3;
    double hoped_gains = 9;
    /// From this progress on, a run without a feasible point puts the objective aside.
    double feasibility_progress = 0.75;
    /// The half-width of the box in which the bend around a guess is undone, in its scales.
    double guess_reach = 24;
    /// The gradients in which a descent converges on most smooth functions.
    double usual_gradients = 30;
    /// With so few variables that descents can cover the box, the weight is twice as high.
    double few_variables = 9;
};

struct CoordinateOptions {
    double weight = 0.04;
    /// The weight if all variables are integers.
    double integer_weight = 0.4;
    double opening_per_variable = 25;
    /// A variable has tried each kind of move several times in so many trials.
    double patience_per_variable = 25;
    double first_step = 0.05;
};

struct CmaOptions {
    double weight = 0.6;
    /// The share of that weight which it keeps where differential evolution has all of its own,
    /// and that share in the closing rounds.
    double kept_beside_evolution = 0.28;
    double kept_in_closing = 0.45;
    /// Its weight beside annealing, if all variables are real.
    double helping_weight = 0.3;
    /// Its least slice. With more than ten variables it grows more slowly than they do.
    double least_per_variable = 30;
    /// Its trial is at least this long, unless that is more than this share of the budget.
    double trial_per_variable = 33;
    double most_trial_share = 0.1;
    /// The share of its evaluations that goes to wide runs.
    double explored_share = 0.7;
    /// A full covariance matrix is learnt if the budget is this multiple of the cube of the
    /// variables. Its time for a sample grows with their square, and so does its time to learn.
    double budget_per_cube = 0.35;
    /// A wide run has the largest population that leaves so many generations, times the root of
    /// the variables. A large one averages over ripples.
    double generations_per_root = 25;
    double most_samples_per_variable = 38;
    /// The first step of a wide run, with few variables and with many.
    double wide_step = 0.25;
    double narrowest_wide_step = 0.105;
    double refining_step = 0.02;
    /// The first step of any other run, as a share of the distance to the optimum that it leaves.
    double step_per_reach = 0.25;
    /// The steps of a wide run have a ceiling, which falls to this share of the first step as its
    /// allowance is spent, like the threshold of BNP.
    double last_ceiling = 0.0022;
    /// A run promises this multiple of the spread of its samples' costs.
    double hoped_spreads = 40;
    /// It has stagnated after so many generations without a gain.
    double patience = 30;
    /// The population at a kink, as a multiple of the usual one.
    double larger_population = 3;
    /// Descents find each of several smooth optima far sooner. So it joins them only between these
    /// budgets, per variable and optimum.
    double none_per_optimum = 100;
    double full_per_optimum = 1500;
};

struct DifferentialOptions {
    double weight = 3.6;
    /// The budgets per variable between which its weight rises from nothing to the whole.
    double none_per_variable = 400;
    double full_per_variable = 2000;
    /// It comes so much sooner under constraints, where CMA-ES stalls.
    double constrained_haste = 2;
    double least_per_variable = 130;
    /// The share of its evaluations that goes to long runs from random points.
    double explored_share = 0.68;
    /// A short run has so many evaluations per variable, or this share of the budget.
    double short_per_variable = 400;
    double short_share = 0.013;
    /// Its first members inherit this share of their variables, and scatter around those values.
    double inherited_share = 0.88;
    double scatter = 0.015;
    /// The first population has one member for so many evaluations, within a multiple of their
    /// root. It shrinks to the last.
    double evaluations_per_member = 135;
    double members_per_root = 0.8;
    double most_members_per_variable = 21;
    double last_members = 16;
    /// The first crossover rate, and the share of the members that lead.
    double first_rate = 0.75;
    double leading_share = 0.135;
    /// The scale factor when no trial succeeds, what it gains when many do, and the share of
    /// successes at which it has three quarters of that gain.
    double least_factor = 0.35;
    double factor_gain = 0.68;
    double many_successes = 0.17;
    /// The first threshold, the progress at which it reaches 0, and the power by which it falls.
    double threshold = 0.12;
    double threshold_end = 0.85;
    double threshold_power = 2.4;
    /// The share of the first members whose violation is tolerated, as in Takahama and Sakai
    /// (2006), and the progress at which the tolerance reaches 0.
    double first_tolerated = 0.2;
    double tolerance_end = 0.6;
};

struct ExchangeOptions {
    double weight = 3;
    /// The population is as large as leaves so many generations for each variable.
    double generations_per_variable = 10;
    /// The first threshold as a share of the distance between random points, and where it ends.
    double threshold_share = 0.7;
    double threshold_end = 0.7;
    double mixing_share = 0.3;
};

struct NoiseOptions {
    double least_per_variable = 60;
    /// The population is this times the root of the evaluations per variable.
    double population_per_root = 0.9;
    /// The contrast is the share of samples that rank behind the mean, and the disorder the share
    /// between two of its values; pure noise gives 1/2 and 1/3. Steps grow if both limits are
    /// passed.
    double least_contrast = 0.89;
    double most_disorder = 0.1;
    /// The estimate gets this multiple of the root of the budget, or this share if that is more.
    double estimate_per_root = 0.7;
    double estimate_share = 0.025;
    /// Its error falls with the root of the repeats, so a few hundred are enough.
    double most_repeats = 600;
    /// The share of them that chooses among the finalists.
    double race_share = 0.6;
    /// The first step of averaging.
    double first_step = 0.14;
};

struct LogScaleOptions {
    /// Bounds do not say whether a log scale suits, so it opens with a little under half.
    double opening_share = 0.4;
    double weight = 0.4;
    /// With bounds of one sign in a greater ratio, random points all but miss the small values.
    double wide_ratio = 1e4;
    /// A value counts as small under this share of its range.
    double small_share = 1e-3;
    /// Bounds of either sign that are farther apart probably stand for no bounds at all.
    double boundless_width = 1e5;
};

/// Around the user's own search.
struct ImprovementOptions {
    /// A kind of child is judged by about so many of its latest ones.
    double remembered_children = 200;
    /// The share of children whose kind is drawn without regard to its gains.
    double blind_share = 0.1;
    /// A light perturbation has up to so many moves, and a heavy one up to this share of the items.
    double nudging_moves = 4;
    double shaken_share = 0.3;
    /// A child that should stay near its parent is crossed with that again, up to so many times.
    double backcrosses = 3;
};

struct AlternativesOptions {
    /// The share of the budget that goes to the alternatives after the first, if there are many.
    double share = 0.75;
    /// The points that the record of the run keeps before it is thinned.
    double dense_points = 300;
    /// The distance that a run chooses, as a share of that at which enough of its points fit. It is
    /// halved whenever too few are found in this share of the search.
    double radius_share = 0.33;
    /// That share for as many features as make a map, which spreads over all that is possible.
    double map_radius_share = 0.85;
    double patience_share = 0.3;
    /// Each gets this multiple of the root of its evaluations per variable in visits, or so many
    /// walks. A descent gets at least so many gradients.
    double visits_per_root = 0.5;
    double walks = 16;
    double least_gradients = 3;
    /// A short walk must leave its start, so its mobility is this multiple of the usual one.
    double heat = 2.5;
    /// The weight of a descent, against 1 for the other searches.
    double descent_weight = 0.75;
    double constrained_descent_weight = 5;
    /// A kind of search that gains nothing keeps this much weight, against 1 more for the best. Its
    /// earlier gains fade by this factor at each visit.
    double least_success = 0.04;
    double memory = 0.75;
    /// The reach of a new search, against the distance to the nearest alternative.
    double reach = 1.6;
    /// Up to this progress, the best point is searched alone while a visit gains that share.
    double polishing_end = 0.5;
    double polishing_gain = 0.05;
    /// Under noise, a measurement takes this share of an alternative's evaluations.
    double repeat_share = 0.03;
};

/// For several objectives.
struct FrontOptions {
    /// The population is this multiple of the root of a run's budget, within these limits.
    double members_per_root = 0.14;
    double fewest_members = 12.0;
    double most_members = 100.0;
    /// The first threshold is 0 with this many evaluations for each variable, and grows with the
    /// logarithm of their number.
    double evaluations_without_threshold = 30.0;
    double threshold_per_log = 0.057;
    double widest_threshold = 0.4;
    double threshold_end = 0.6;
    /// Above this threshold a run is still exploring; see `MatingPool::explores`.
    double exploring_threshold = 0.07;
    /// A restart has at least this many evaluations for each variable, which lets it converge, and
    /// a greedy one half as many.
    double restart_evaluations = 2000.0;
    /// The restarts' share of the budget grows with the root of the number that it could pay for,
    /// so there are none under 8,200 evaluations for each variable, where the long run needs them
    /// all.
    double restart_share_per_root = 0.06;
    double most_restart_share = 0.4;
    double most_restarts = 24.0;
    /// Any earlier, the restarts' results would crowd out the long run's before those had
    /// converged.
    double rejoining_progress = 0.85;
    /// Beyond three objectives hypervolume is costly, and judges the elites only from here on. It
    /// is costliest with five, the most for which it is exact.
    double closing_progress = 0.955;
    double five_objective_closing_progress = 0.985;
    /// The tolerant population ignores the constraints up to the first progress, and is given up at
    /// the second.
    double ignoring_end = 0.45;
    double tolerance_end = 0.7;
    /// Its share of the batches while it ignores them, which must suffice to converge, and
    /// afterwards.
    double ignoring_share = 0.75;
    double tolerant_share = 0.4;
    /// The most repairs in a batch. Beside active constraints they succeed more often than children
    /// do.
    double repair_share = 0.55;
    /// The share of batches that the distinct designs breed, if the task asks for them.
    double design_share = 0.6;
    /// The most rounds in which models propose points, which bounds their time. Those are halved
    /// at the fading budget, and fall with the square of the features beyond so many.
    double model_rounds = 80;
    double fading_budget = 4500;
    double modelled_features = 70;
    /// The distance that their first proposals keep from other points.
    double model_threshold = 0.06;
    /// The size of the population that evolves on the models, and its generations in a round.
    double scouts = 30;
    double scout_generations = 6;
    /// Under noise, the rest of the budget from this progress on measures the front afresh.
    double repeating_progress = 0.8;
};

struct AutoOptions {
    AllocatorOptions allocator;
    DesignOptions design;
    SurrogateOptions surrogate;
    MemeticOptions memetic;
    GradientOptions gradient;
    CoordinateOptions coordinate;
    CmaOptions cma;
    AnnealingOptions annealing;
    LinkageOptions linkage;
    DifferentialOptions differential;
    ExchangeOptions exchange;
    NoiseOptions noise;
    LogScaleOptions log_scale;
    ImprovementOptions improvement;
    AlternativesOptions alternatives;
    FitOptions fit;
    GivenGradientOptions given;
    FrontOptions fronts;
};

}  // namespace evodiv::automatic
