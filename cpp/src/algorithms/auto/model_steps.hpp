#pragma once

// The two ways in which `auto` chooses a point by a model. All points here lie in the unit box.

#include <vector>

#include "context.hpp"
#include "evodiv/models/estimate.hpp"
#include "evodiv/models/trust_region.hpp"
#include "unit_box.hpp"

namespace evodiv {

/// The distance of BNP: the root mean square of the differences.
[[nodiscard]] double mean_difference(Span<const double> first, Span<const double> second) noexcept;

/// A chosen point, with what its model expects of it.
struct ModelChoice {
    std::vector<double> point;
    /// The chance that it improves on the centre, and the expected gain in the objective's unit.
    double chance = 0.0;
    double gain = 0.0;
    /// False if every candidate was too near a point that is known or running.
    bool clear = false;
};

/// A surrogate on a window of the known points, and BNP among candidates that it ranks.
class ModelSteps {
public:
    /// @param rotates Whether its metric learns directions, which takes dense points.
    ModelSteps(StageContext& context, bool rotates);

    [[nodiscard]] double merit(const Population& points, std::size_t row) const noexcept {
        return surrogate_.merit(points, row);
    }

    /// Fits to the points that are nearest to a member of `centres`, and trusts the model as far as
    /// the nearest few.
    void fit_near(const Population& known, const Population& centres, std::size_t centre);
    /// Fits to the best points that keep a distance, so that no cluster dominates.
    void fit_wide(const Population& known, Span<const Index> best_first, double threshold);

    /// The most promising point of the trust region.
    [[nodiscard]] ModelChoice choose_near(const Population& known, MatrixView running);
    /// The most promising point of the box that keeps `threshold` from all others.
    [[nodiscard]] ModelChoice choose_wide(const Population& known, MatrixView running,
                                          double threshold);

    /// Makes the fitted point with the best prediction, feasible if any is, the only member of
    /// `chosen`. Returns the model's estimate of its true value.
    Estimate find_favourite(Population& chosen);
    /// The root mean square distance from the centre to the points that span the trust region.
    [[nodiscard]] double reach() const noexcept { return reach_; }

    void serialize(StateArchive& archive);

private:
    [[nodiscard]] std::size_t n_var() const noexcept { return context_.task.n_var(); }
    /// Fits to `window_`, and places the trust region around its first member.
    void fit();
    /// The squared distance of each point from `centre` in the model's metric, into `distances_`.
    void measure(MatrixView points, Span<const double> centre);
    /// Adds the least point of the models in the trust region to the candidates.
    void add_least();
    void add_scattered(Span<const double> around, double share);
    void add_varied(Span<const double> parent, double step);
    /// Predicts the candidates, and orders them by their expected improvement.
    Span<const Index> rank();
    [[nodiscard]] ModelChoice choice(Index candidate, bool clear);

    StageContext& context_;
    UnitBox box_;
    Surrogate surrogate_;
    /// The points that had been evaluated at the latest fit.
    std::uint64_t fitted_at_ = 0;

    TrustRegion region_;
    double radius_ = 0.0;
    double reach_ = 0.0;
    /// The level that a candidate must beat.
    double bar_ = 0.0;
    Population window_;
    std::vector<double> distances_;
    Matrix candidates_;
    std::vector<double> means_;
    std::vector<double> deviations_;
    std::vector<double> scores_;
    Sorter sorter_;
};

}  // namespace evodiv
