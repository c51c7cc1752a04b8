#pragma once

// The two ways in which a model chooses a point for one objective, by its expected improvement.

#include <vector>

#include "../context.hpp"
#include "evodiv/models/surrogate.hpp"
#include "evodiv/models/trust_region.hpp"
#include "features.hpp"

namespace evodiv::automatic {

/// Whether the task is one that the models can take at all.
[[nodiscard]] bool can_model(const Context& context);
/// The share of the run's budget that they may have.
[[nodiscard]] double modelled_share(const Context& context);
/// How many points they choose from one fit.
[[nodiscard]] double model_batch_size(const Context& context);
/// Makes the remembered point that a model of noisy values likes best the only member of `chosen`,
/// with its estimated cost, unless none is feasible. @return The standard error.
double smoothed_best(const Context& context, Population& chosen);

/// The root mean square of the differences: the distance of BNP between features.
[[nodiscard]] double feature_distance(Span<const double> first, Span<const double> second) noexcept;

/// Evaluated points, as a model sees them and as the task does.
struct EncodedPoints {
    void assign(const Population& evaluated, Features& features);
    /// Draws repeated readings of a point towards their mean, so that none stands out by luck.
    void pool_repeats();
    void clear();
    void append(const EncodedPoints& source, std::size_t row);
    [[nodiscard]] std::size_t size() const noexcept { return points.rows(); }
    /// One of them as the only member of `chosen`.
    void decode(std::size_t row, Population& chosen) const;

    /// Its variables are the features.
    Population encoded;
    Matrix points;
};

/// A chosen point, with what its model expects of it.
struct ModelChoice {
    std::vector<double> point;
    /// The chance that it improves on the centre, and the expected gain in the objective's unit.
    double chance = 0.0;
    double gain = 0.0;
    /// False if every candidate was too near a point that is known or pending.
    bool clear = false;
};

/// A surrogate on a window of the known points, and BNP among the candidates that it ranks.
class ModelSteps {
public:
    /// The first three must outlive it.
    /// @param rotates Whether its metric learns directions, which takes dense points.
    ModelSteps(const Context& context, Features& features, Random& random, bool rotates);

    [[nodiscard]] double merit(const Population& points, std::size_t row) const noexcept {
        return surrogate_.merit(points, row);
    }

    /// Fits to the points that are nearest to a member of `centres`, and trusts the model as far as
    /// the nearest few.
    void fit_local(const EncodedPoints& known, const EncodedPoints& centres, std::size_t centre);
    /// Fits to the best points that keep a distance, so that no cluster dominates.
    void fit_global(const EncodedPoints& known, Span<const Index> best_first, double threshold);

    /// The most promising point of the trust region. @param pending As features.
    [[nodiscard]] ModelChoice choose_local(const EncodedPoints& known, MatrixView pending);
    /// The most promising point of the space that keeps `threshold` from all others.
    [[nodiscard]] ModelChoice choose_global(const EncodedPoints& known, MatrixView pending,
                                            double threshold);

    /// Makes the fitted point with the best prediction, feasible if any is, the only member of
    /// `chosen`. Returns the model's estimate of its true cost.
    Estimate find_favourite(Population& chosen);
    /// The distance from the centre to the points that span the trust region.
    [[nodiscard]] double reach() const noexcept { return reach_; }

    void serialize(StateArchive& archive);

private:
    /// Fits to `window_`, and places the trust region around its first member.
    void fit();
    /// The squared distance of each point from `centre` in the model's metric, into `distances_`.
    void measure(MatrixView points, Span<const double> centre);
    /// Adds the least point of the models in the trust region to the candidates.
    void add_least();
    void add_scattered(double share);
    void add_varied(Span<const double> parent, double step);
    void vary_types(Span<double> point);
    /// Encodes and predicts the candidates, and orders them by their expected improvement.
    Span<const Index> rank();
    [[nodiscard]] ModelChoice choice(Index candidate, bool clear);

    const Context& context_;
    const SurrogateOptions& options_;
    Features& features_;
    Random& random_;
    /// The task as the models see it.
    Task modelled_;
    Surrogate surrogate_;
    /// The points that had been evaluated at the latest fit.
    std::uint64_t fitted_at_ = 0;

    TrustRegion region_;
    double radius_ = 0.0;
    double reach_ = 0.0;
    /// The level that a candidate must beat.
    double incumbent_ = 0.0;
    EncodedPoints window_;
    /// The numbers that a step from the centre may change.
    std::vector<Features::Number> free_;

    Matrix candidates_;
    Matrix encoded_;
    std::vector<double> least_;
    std::vector<double> distances_;
    std::vector<double> means_;
    std::vector<double> deviations_;
    std::vector<double> scores_;
    Sorter sorter_;
};

}  // namespace evodiv::automatic
