#pragma once

#include <memory>

#include "evodiv/algorithms/auto.hpp"
#include "evodiv/replacement/spacing.hpp"

namespace evodiv::automatic {

using Parts = ChoiceSet<Auto::Part>;

/// The parents of a batch of children.
struct MatingPool {
    /// At least 4.
    MatrixView parents;
    /// A row for each parent; parents whose rows are near each other make good mates.
    MatrixView positions;
    /// The parent of each child.
    Span<const Index> targets;
    /// Whether survivors are still kept far apart.
    bool explores = false;
    /// Whether `learn` will be told how these children fared.
    bool recorded = true;
};

/// All that `auto` for several objectives knows of the variables: how to draw and vary them, and
/// how far apart two points are.
class FrontVariation {
public:
    virtual ~FrontVariation() = default;

    /// Resizes `points` to `count` random ones.
    virtual void sample(Population& points, std::size_t count, Random& random) = 0;
    /// Fills a row of `children` for each target.
    virtual void breed(const MatingPool& pool, MatrixRef children, Random& random) = 0;
    /// Takes a non-negative reward for each child of the latest recorded pool.
    virtual void learn(Span<const double> rewards) = 0;
    /// The number of children in the latest recorded pool.
    [[nodiscard]] virtual std::size_t recorded_children() const = 0;
    /// BNP's bookkeeping for a selection among the rows of `variables`, which must stay unchanged
    /// until it ends. Candidate i is row `order[i]`, or row i if `order` is empty.
    virtual Spacing& spacing(MatrixView variables, double threshold, Span<const Index> order) = 0;

    virtual void serialize(StateArchive& archive) = 0;
};

[[nodiscard]] std::unique_ptr<FrontVariation> front_variation(const Task& task, Parts without);
/// @pre The task has a space.
[[nodiscard]] std::unique_ptr<FrontVariation> space_variation(const Task& task, Parts without);

}  // namespace evodiv::automatic
