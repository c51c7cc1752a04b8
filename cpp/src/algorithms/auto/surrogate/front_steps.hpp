#pragma once

#include <optional>

#include "../fronts/population.hpp"
#include "../options.hpp"
#include "evodiv/models/polytope.hpp"
#include "hypervolume_improvement.hpp"

namespace evodiv::automatic {

/// Proposes the points that models expect to add the most hypervolume.
///
/// The evaluated points evolve for a few generations on the models' predictions, which keeps the
/// candidates where the models know something. BNP then chooses among all their children: the
/// greatest expected gain, at a shrinking distance from every evaluated, pending or chosen point.
class FrontSteps {
public:
    /// All three must outlive it.
    FrontSteps(const Task& task, const FrontOptions& options, Random& random);

    /// Whether it has proposals left in a run of `budget` evaluations.
    [[nodiscard]] bool is_active(double budget) const;
    /// The size of batch that suits it next.
    [[nodiscard]] std::size_t batch_size(double budget) const;

    /// Resizes `batch` to `count` points.
    void propose(Population& batch, std::size_t count, double progress, double budget);
    void record(const Population& points);
    void learn_of_noise() { surrogate_.learn_of_noise(); }

    void serialize(StateArchive& archive);

private:
    [[nodiscard]] std::size_t design_size(double budget) const;
    void append_design(Population& batch, std::size_t count);
    void find_candidates(double progress);
    /// Appends up to `count` candidates, each `threshold` away from all known and chosen points.
    void append_best(Population& batch, std::size_t count, double threshold);
    /// The batches that it may propose in a run of `budget` evaluations.
    [[nodiscard]] double allowed_rounds(double budget) const;

    const Task& task_;
    const FrontOptions& options_;
    Random& random_;
    FrontModels surrogate_;
    PendingPoints pending_;
    std::size_t rounds_ = 0;

    std::optional<Polytope> polytope_;
    FrontPopulation scouts_;
    Population children_;
    /// The evaluated points, then the pending ones, then those that may be chosen.
    Population candidates_;
    Forecast forecast_;
    HypervolumeImprovement gain_;
};

}  // namespace evodiv::automatic
