#pragma once

// The stages between which `auto` divides the budget of a problem with one objective.

#include <cstddef>
#include <memory>

#include "evodiv/core/search.hpp"

namespace evodiv {

/// What the stages of a run share. It outlives them.
struct StageContext {
    explicit StageContext(const Task& solved)
        : task(solved), random(solved.seed), best(solved.empty_population()) {}

    [[nodiscard]] double best_cost() const noexcept { return best.costs(0, 0); }

    Task task;
    Random random;
    /// The best point so far, the batch being accepted included, as the only member.
    Population best;
    /// The user's choice of population; 0 if there is none.
    std::size_t population = 0;
    /// The evaluations that the current stage may expect.
    double allowance = 0.0;
};

/// One method's turn. It is a `Search` whose progress runs from 0 to 1 over its own allowance,
/// and whose population may stay empty.
class Stage : public Search {
public:
    /// Whether more evaluations would be wasted on it.
    [[nodiscard]] virtual bool finished() const { return false; }
    /// Whether it is converging on the best point, and so should go on beyond its allowance.
    [[nodiscard]] virtual bool leads() const { return false; }
};

/// Where covariance adaptation begins.
enum class CovarianceStart {
    /// One run from the best point, with steps that span the box.
    wide,
    /// One run from the best point, with short steps.
    near,
    /// Run after run from random points, with large and small populations in turn.
    restarts,
};

// A stage reads the context only in `propose` and `accept`, so that it can be restored later.

[[nodiscard]] std::unique_ptr<Stage> covariance_stage(StageContext& context, CovarianceStart start);
/// Quasi-Newton descent from the best point.
[[nodiscard]] std::unique_ptr<Stage> descent_stage(StageContext& context);
/// Changes of one variable of the best point at a time.
[[nodiscard]] std::unique_ptr<Stage> coordinate_stage(StageContext& context);
/// DE-EDM from random points.
[[nodiscard]] std::unique_ptr<Stage> diversity_stage(StageContext& context);
/// Differential evolution from random points, with a population that shrinks: after L-SRTDE, or
/// jSO if there are constraints.
[[nodiscard]] std::unique_ptr<Stage> success_rate_stage(StageContext& context);

}  // namespace evodiv
