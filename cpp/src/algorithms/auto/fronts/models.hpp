#pragma once

#include <optional>

#include "evodiv/models/polytope.hpp"
#include "evodiv/replacement/metric.hpp"
#include "gain.hpp"
#include "population.hpp"

namespace evodiv {

/// Proposes the points that models expect to add the most hypervolume.
///
/// The evaluated points evolve for a few generations on the models' predictions, which keeps the
/// candidates where the models know something. BNP then chooses among all their children: the
/// greatest expected gain, at a shrinking distance from every evaluated, running or chosen point.
class FrontModels {
public:
    /// `task` and `random` must outlive it.
    FrontModels(const Task& task, Random& random);

    /// Whether it has proposals left in a run of `budget` evaluations.
    [[nodiscard]] bool is_active(double budget) const;
    /// The size of batch that suits it next.
    [[nodiscard]] std::size_t batch_size(double budget) const;

    /// Resizes `batch` to `count` points.
    void propose(Population& batch, std::size_t count, double progress, double budget);
    void record(const Population& points);

    void serialize(StateArchive& archive);

private:
    [[nodiscard]] std::size_t design_size(double budget) const;
    void append_design(Population& batch, std::size_t count);
    void find_candidates(double progress);
    /// Appends up to `count` candidates, each `threshold` away from all known and chosen points.
    void append_best(Population& batch, std::size_t count, double threshold);
    void end_running(std::size_t place);

    const Task& task_;
    Random& random_;
    FrontSurrogate surrogate_;
    /// Proposed points whose results have not come.
    Matrix running_;
    std::size_t rounds_ = 0;

    std::optional<Polytope> polytope_;
    EuclideanMetric metric_;
    FrontPopulation scouts_;
    Population children_;
    /// The evaluated points, then the running ones, then those that may be chosen.
    Population candidates_;
    Forecast forecast_;
    FrontGain gain_;
};

}  // namespace evodiv
