#pragma once

// The stages between which `auto` divides the budget of a problem with one objective.

#include <memory>

#include "context.hpp"
#include "evodiv/core/search.hpp"

namespace evodiv {

/// One method's turn. It is a `Search` whose progress runs from 0 to 1 over its own allowance.
///
/// Its first call is `propose`. Its constructor reads only the task and the settings from the
/// context, since a stage is also constructed in order to be restored. Points that were evaluated
/// before its turn are in the context; those that come from outside during it go to `observe`.
class Stage : public Search {
public:
    /// Whether more evaluations would be wasted on it. Later stages get what it leaves.
    [[nodiscard]] virtual bool finished() const { return false; }
    /// Whether it is converging on the best point, and so should go on beyond its allowance.
    [[nodiscard]] virtual bool leads() const { return false; }
    /// Whether the context must remember its points even in a long run.
    [[nodiscard]] virtual bool reads_memory() const { return false; }

    /// While it is empty, the run shows the population of an earlier stage.
    [[nodiscard]] const Population& population() const override {
        static const Population nobody;
        return nobody;
    }
};

using MakeStage = std::unique_ptr<Stage> (*)(StageContext&);

/// One batch of random points.
[[nodiscard]] std::unique_ptr<Stage> sample_stage(StageContext& context);

/// One run of CMA-ES from the best point, with steps that span the box.
[[nodiscard]] std::unique_ptr<Stage> wide_covariance_stage(StageContext& context);
/// One run of CMA-ES from the best point, with short steps.
[[nodiscard]] std::unique_ptr<Stage> near_covariance_stage(StageContext& context);
/// Run after run of CMA-ES, with large and small populations in turn.
[[nodiscard]] std::unique_ptr<Stage> restarts_stage(StageContext& context);
/// One run with a diagonal matrix and a large population, for many variables.
[[nodiscard]] std::unique_ptr<Stage> diagonal_stage(StageContext& context);

/// Quasi-Newton descent from the best point.
[[nodiscard]] std::unique_ptr<Stage> descent_stage(StageContext& context);
/// Changes of one variable of the best point at a time.
[[nodiscard]] std::unique_ptr<Stage> coordinate_stage(StageContext& context);
/// A few points on rays from the best one, which set the context's `looks_convex`.
[[nodiscard]] std::unique_ptr<Stage> convexity_stage(StageContext& context);
/// Kicks and descents from the context's basins.
[[nodiscard]] std::unique_ptr<Stage> hopping_stage(StageContext& context);
/// Surveys and runs of CMA-ES that find the task's distinct optima.
[[nodiscard]] std::unique_ptr<Stage> niching_stage(StageContext& context);

/// A whole plan on logarithmic scales, for the variables that one of the two tests below finds.
[[nodiscard]] std::unique_ptr<Stage> decades_stage(StageContext& context);
/// Whether a variable has bounds of one sign that are many decades apart.
[[nodiscard]] bool bounds_span_decades(const StageContext& context);
/// Whether the best point has a value that is tiny beside its range, and a logarithmic scale
/// might serve that variable better.
[[nodiscard]] bool best_is_in_low_decades(const StageContext& context);

/// DE-EDM from random points.
[[nodiscard]] std::unique_ptr<Stage> diversity_stage(StageContext& context);
/// Differential evolution from random points, with a population that shrinks: after L-SRTDE, or
/// jSO if there are constraints.
[[nodiscard]] std::unique_ptr<Stage> success_rate_stage(StageContext& context);

}  // namespace evodiv
