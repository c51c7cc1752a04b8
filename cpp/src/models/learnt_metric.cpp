#include "evodiv/models/learnt_metric.hpp"

#include <algorithm>
#include <cmath>

namespace evodiv {
namespace {

/// The log of a scale stays within this of 0, and so do the entries of the shear.
constexpr double widest_log_scale = 9.0;
constexpr double greatest_shear = 1e6;
/// How hard the priors pull the scales and the shear back, in units of log-likelihood, times their
/// number of parameters for each point. The pull levels off, so that it does not fight data that
/// show a badly conditioned function.
constexpr double scale_pull = 14.0;
constexpr double shear_pull = 5.0;
constexpr double longest_scale_step = 0.3;
constexpr double shear_rate = 0.5;
constexpr double longest_shear_step = 0.3;

}  // namespace

LearntMetric::LearntMetric(std::size_t n_var, bool rotates)
    : rotates_(rotates),
      log_scales_(n_var, Climber(0.0, -widest_log_scale, widest_log_scale)),
      shear_(identity_matrix(n_var)),
      map_(shear_) {}

void LearntMetric::measure(MatrixView points, Span<const double> centre,
                           std::vector<double>& squares) const {
    std::vector<double> offset(centre.size());
    std::vector<double> image(centre.size());
    squares.resize(points.rows());
    for (std::size_t row = 0; row < points.rows(); ++row) {
        for (std::size_t i = 0; i < centre.size(); ++i) offset[i] = points(row, i) - centre[i];
        std::fill(image.begin(), image.end(), 0.0);
        add_weighted_rows(image, offset, map_);
        squares[row] = inner_product(image, image);
    }
}

void LearntMetric::climb(MatrixView offsets, MatrixView images, MatrixView slopes) {
    transpose_matrix(slopes, slope_columns_);
    climb_scales(offsets);
    if (rotates_) climb_shear(images);
    compose();
}

void LearntMetric::climb_scales(MatrixView offsets) {
    const std::size_t n_var = map_.rows();
    multiply_matrices(slope_columns_, offsets, moments_);
    const double pull =
        scale_pull * static_cast<double>(n_var) / static_cast<double>(offsets.rows());
    double mean = 0.0;
    for (std::size_t variable = 0; variable < n_var; ++variable) {
        Climber& scale = log_scales_[variable];
        double slope = -pull * std::tanh(scale.value());
        for (std::size_t axis = 0; axis < n_var; ++axis) {
            slope += moments_(axis, variable) * map_(variable, axis);
        }
        scale.climb(slope, longest_scale_step);
        mean += scale.value() / static_cast<double>(n_var);
    }
    for (Climber& scale : log_scales_) scale.set(scale.value() - mean);
}

// A step along the natural gradient, as xNES takes for its covariance (Glasmachers et al., 2010).
void LearntMetric::climb_shear(MatrixView images) {
    const std::size_t n_var = map_.rows();
    const auto n = static_cast<double>(n_var);
    // With S = shear^T shear, the prior's pull is I - 2 (S + I)^-1: the tanh of half of log S.
    transpose_matrix(shear_, spare_);
    multiply_matrices(spare_, shear_, stretch_);
    for (std::size_t i = 0; i < n_var; ++i) stretch_(i, i) += 1.0;
    if (!cholesky_.factor(stretch_)) return;
    cholesky_.invert(stretch_);

    multiply_matrices(slope_columns_, images, moments_);
    const double pull = shear_pull * n * n / static_cast<double>(images.rows());
    double trace = 0.0;
    for (std::size_t i = 0; i < n_var; ++i) {
        for (std::size_t j = 0; j <= i; ++j) {
            moments_(i, j) = moments_(j, i) =
                0.5 * (moments_(i, j) + moments_(j, i)) + 2 * pull * stretch_(i, j);
        }
        trace += moments_(i, i);
    }
    for (std::size_t i = 0; i < n_var; ++i) moments_(i, i) -= trace / n;
    const double length = std::sqrt(inner_product(moments_.values(), moments_.values()));
    const double rate = std::min(shear_rate * n / (static_cast<double>(images.rows()) + 5 * n),
                                 longest_shear_step / length);
    for (double& entry : moments_.values()) entry *= rate;
    // The exponential of the step to second order, which keeps the determinant.
    multiply_matrices(moments_, moments_, stretch_);
    for (std::size_t i = 0; i < n_var; ++i) {
        for (std::size_t j = 0; j < n_var; ++j) moments_(i, j) += 0.5 * stretch_(i, j);
        moments_(i, i) += 1.0;
    }
    multiply_matrices(shear_, moments_, spare_);
    const auto is_moderate = [](double entry) { return std::abs(entry) <= greatest_shear; };
    if (std::all_of(spare_.values().begin(), spare_.values().end(), is_moderate)) shear_ = spare_;
}

void LearntMetric::compose() {
    for (std::size_t variable = 0; variable < map_.rows(); ++variable) {
        const double scale = std::exp(log_scales_[variable].value());
        for (std::size_t axis = 0; axis < map_.rows(); ++axis) {
            map_(variable, axis) = scale * shear_(variable, axis);
        }
    }
}

void LearntMetric::serialize(StateArchive& archive) {
    for (Climber& scale : log_scales_) scale.serialize(archive);
    if (rotates_) archive.reals(shear_.values(), -greatest_shear, greatest_shear);
    compose();
}

}  // namespace evodiv
