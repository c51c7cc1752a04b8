#pragma once

// The parts of `auto` for spaces that are no box: those with orders, subsets, choices, conditions
// or a user's own types.

#include <memory>
#include <vector>

#include "../fronts/variation.hpp"
#include "../turn.hpp"

namespace evodiv {

/// Walks of simulated annealing from the children of a population under BNP.
[[nodiscard]] std::unique_ptr<Stage> memetic_stage(StageContext& context);

/// Proposals of the greatest expected improvement under a Gaussian process.
[[nodiscard]] std::unique_ptr<Stage> space_model_stage(StageContext& context);
/// The number of inputs of that model.
[[nodiscard]] std::size_t model_features(const Space& space);

/// The plan for boxes on the numeric variables of the best point, whose others stay as they are.
[[nodiscard]] std::unique_ptr<Stage> numeric_stage(StageContext& context);
/// The columns that it would search at a row; none unless one of them is continuous.
[[nodiscard]] std::vector<Index> numeric_columns(const Space& space, Span<const double> row);

/// As `plan_for_one`.
[[nodiscard]] const std::vector<Turn>& plan_for_spaces();

[[nodiscard]] std::unique_ptr<FrontVariation> space_variation(const Task& task, Auto::Part without);

}  // namespace evodiv
