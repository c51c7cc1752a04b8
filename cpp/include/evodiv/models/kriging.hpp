#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/models/climber.hpp"
#include "evodiv/models/dense.hpp"
#include "evodiv/models/warp.hpp"

namespace evodiv {

struct ModelSettings {
    /// Whether the model may fit a `Warp` of the values, chosen by likelihood. It then also trusts
    /// high values less than low ones, which suits a function whose low values matter most.
    bool warps = false;
    /// Whether noise is expected. A model finds noise without this too, but needs more evidence.
    bool noisy = false;
    /// For `GaussianProcess`: whether it has a quadratic trend, and whether it learns directions
    /// besides a scale for each variable.
    bool quadratic = false;
    bool rotates = false;
};

/// Gaussian process regression (Rasmussen and Williams, 2006) from distances alone, with a Matérn
/// 5/2 covariance. It models the `level` of a value; see `Warp`.
///
/// Any values will do: equal ones, infinities, NaN and outliers, also at equal points. Distances
/// that no Euclidean space has are absorbed as noise; the square root of a Hamming or Manhattan
/// distance is Euclidean. A fit to n points takes O(n^3) time for each step, so keep n to about
/// 150.
class Kriging {
public:
    explicit Kriging(const ModelSettings& settings = {});

    /// Takes `steps` steps from the present hyperparameters up the likelihood, and fits. About 20
    /// suit a first fit, and 1 or 2 each later one.
    /// @param distances Between all of at least one point, in any unit. They are finite.
    void fit(MatrixView distances, Span<const double> values, std::size_t steps);
    /// The mean level of each candidate, and unless `deviations` is empty the standard deviation
    /// without noise. For each candidate, they take O(n) and O(n^2) time.
    /// @param distances A row for each candidate, with its distances to the fitted points.
    void predict(MatrixView distances, Span<double> means, Span<double> deviations = {});

    /// From a value to the unit of the predictions, and back. Both hold until the next fit.
    [[nodiscard]] double level(double value) const noexcept { return warp_.level(value, shape_); }
    [[nodiscard]] double value(double level) const noexcept { return warp_.value(level, shape_); }
    /// The standard deviation of the noise at level 0.
    [[nodiscard]] double noise() const noexcept;
    /// The mean level at a fitted point, which under noise differs from the level of its value.
    [[nodiscard]] double smoothed(std::size_t point) const noexcept {
        return levels_[point] - noises_[point] * coefficients_[point];
    }

    /// Saves what was learnt, but not the points: fit again before predicting.
    void serialize(StateArchive& archive);

private:
    friend class GaussianProcess;

    /// The covariance is a weighted sum of these, and of a constant. With t the inner product of
    /// two points, the trend has t (`linear`), t^2 (`curved`) and their squared lengths' product
    /// (`bowl`).
    enum Part : std::size_t { rough, linear, curved, bowl, even_noise, rising_noise, part_count };
    /// The prior mean: the level of a typical value.
    static constexpr double prior_level = 1.0;

    [[nodiscard]] double weight(Part part) const noexcept;
    /// sqrt(5) over the correlation length.
    [[nodiscard]] double decay() const noexcept;
    /// Turns squared distances into the rough part of the covariance. It leaves exp(-s) in
    /// `decays_` and s in `reaches_`, where s is the distance times `decay()`.
    void correlate(Span<double> squares);
    /// Fits to the lower triangle of `covariance_`, to which it adds the noise.
    void condition(Span<const double> values);
    void choose_shape(Span<const double> values);
    /// Leaves in `sensitivity_` twice the derivatives of the log-likelihood by the covariances.
    void find_sensitivity();
    /// @param slopes Of the log-likelihood by each weight before the noises, and by the log length.
    void climb(std::vector<double>& slopes, double length_slope);
    /// @param cross Covariances, a column for each candidate. It is overwritten.
    /// @param deviations Arrives as the prior variances.
    void predict_from(MatrixRef cross, Span<double> means, Span<double> deviations);

    ModelSettings settings_;
    std::vector<Climber> log_weights_;
    Climber log_length_;
    std::size_t shape_ = Warp::straight;

    Warp warp_;
    /// The root mean square of the fitted distances.
    double unit_ = 1.0;
    /// The factor on all covariances that is most likely.
    double variance_ = 1.0;
    std::vector<double> levels_;
    std::vector<double> noises_;
    std::vector<double> coefficients_;
    Cholesky cholesky_;
    Matrix covariance_;
    Matrix sensitivity_;
    Matrix cross_;
    std::vector<double> decays_;
    std::vector<double> reaches_;
};

}  // namespace evodiv
