#pragma once

// The stages of `auto` for expensive and for noisy objectives; see docs/expensive.md.

#include <memory>

#include "stage.hpp"

namespace evodiv {

/// The centre of the box and random points, and then a step along each axis from the best point.
[[nodiscard]] std::unique_ptr<Stage> design_stage(StageContext& context);
/// Steps in a trust region on a local model, in turn with BNP on a model of the whole box.
[[nodiscard]] std::unique_ptr<Stage> model_stage(StageContext& context);
/// `inner`, of whose offspring only those that a model ranks first are evaluated. It must use no
/// more of a cost than its rank within the batch.
[[nodiscard]] std::unique_ptr<Stage> screened(StageContext& context, std::unique_ptr<Stage> inner);

/// CMA-ES whose steps stay long enough to see through noise, and whose means are averaged.
[[nodiscard]] std::unique_ptr<Stage> averaging_stage(StageContext& context);
/// Chooses among the finalists, and then repeats the winner for an estimate of its true value.
[[nodiscard]] std::unique_ptr<Stage> estimate_stage(StageContext& context);

}  // namespace evodiv
