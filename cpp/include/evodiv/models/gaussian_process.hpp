#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/models/kriging.hpp"
#include "evodiv/models/learnt_metric.hpp"

namespace evodiv {

/// `Kriging` on points, in a `LearntMetric` and with a quadratic trend if the settings ask for one.
///
/// The likelihood weighs the trend against the Matérn part and the noise. On a smooth function the
/// model thus becomes a quadratic of least curvature, as in Powell's NEWUOA (2006), and on a rugged
/// one a regression. Variables should start with like scales, as in the unit box.
class GaussianProcess {
public:
    explicit GaussianProcess(std::size_t n_var, const ModelSettings& settings = {});

    /// As `Kriging::fit`, for finite points.
    /// @param centre Where the trend is to be most accurate; by default the mean of the points.
    void fit(MatrixView points, Span<const double> values, std::size_t steps,
             Span<const double> centre = {});
    /// As `Kriging::predict`, for points.
    void predict(MatrixView points, Span<double> means, Span<double> deviations = {});
    /// The mean level at `point`, with its gradient and, unless `hessian` is null, its Hessian.
    double expand(Span<const double> point, Span<double> gradient, Matrix* hessian = nullptr);

    /// For the levels of values, the noise and the smoothed values.
    [[nodiscard]] const Kriging& kriging() const noexcept { return kriging_; }
    [[nodiscard]] const LearntMetric& metric() const noexcept { return metric_; }

    /// Saves what was learnt, but not the points: fit again before predicting.
    void serialize(StateArchive& archive);

private:
    /// Maps the points to images whose mean squared length is 1.
    void place(MatrixView points);
    void build_covariance();
    void climb(Span<const double> values);
    void find_images(MatrixView points, Matrix& images);

    Kriging kriging_;
    LearntMetric metric_;

    std::vector<double> centre_;
    /// Offsets from the centre are multiplied by this before the metric maps them.
    double zoom_ = 1.0;
    Matrix offsets_;
    Matrix images_;
    Matrix image_columns_;
    std::vector<double> squared_lengths_;
    /// For each pair of points, row by row of the lower triangle: the inner product of the images,
    /// and the rough part of the covariance.
    std::vector<double> products_;
    std::vector<double> rough_parts_;
    Matrix pulls_;
    Matrix slopes_;
    Matrix asked_;
    Matrix asked_columns_;
    std::vector<double> factors_;
};

/// The expected amount by which a normal variable falls below `bar` (Mockus et al., 1978).
[[nodiscard]] double expected_improvement(double mean, double deviation, double bar) noexcept;
/// The probability that it does.
[[nodiscard]] double probability_below(double mean, double deviation, double bar) noexcept;

}  // namespace evodiv
