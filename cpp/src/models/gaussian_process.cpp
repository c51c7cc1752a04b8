#include "evodiv/models/gaussian_process.hpp"

#include <algorithm>
#include <cmath>

#include "evodiv/core/limits.hpp"

namespace evodiv {

GaussianProcess::GaussianProcess(std::size_t n_var, const ModelSettings& settings)
    : kriging_(settings), metric_(n_var, settings.rotates), centre_(n_var) {}

void GaussianProcess::fit(MatrixView points, Span<const double> values, std::size_t steps,
                          Span<const double> centre) {
    if (centre.empty()) {
        std::fill(centre_.begin(), centre_.end(), 0.0);
        factors_.assign(points.rows(), 1 / static_cast<double>(points.rows()));
        add_weighted_rows(centre_, factors_, points);
    } else {
        centre_.assign(centre.begin(), centre.end());
    }
    kriging_.warp_.fit(values);
    for (std::size_t step = 0;; ++step) {
        place(points);
        build_covariance();
        kriging_.condition(values);
        if (step == steps) return;
        climb(values);
    }
}

void GaussianProcess::find_images(MatrixView points, Matrix& images) {
    offsets_.reshape(points.rows(), centre_.size());
    for (std::size_t i = 0; i < points.rows(); ++i) {
        for (std::size_t j = 0; j < centre_.size(); ++j) {
            offsets_(i, j) = zoom_ * (points(i, j) - centre_[j]);
        }
    }
    multiply_matrices(offsets_, metric_.map(), images);
}

void GaussianProcess::place(MatrixView points) {
    zoom_ = 1.0;
    find_images(points, images_);
    const double squares = inner_product(images_.values(), images_.values());
    if (squares > 1e-200) zoom_ = std::sqrt(static_cast<double>(points.rows()) / squares);
    for (double& entry : offsets_.values()) entry *= zoom_;
    for (double& entry : images_.values()) entry *= zoom_;
    transpose_matrix(images_, image_columns_);
    squared_lengths_.resize(points.rows());
    for (std::size_t i = 0; i < points.rows(); ++i) {
        squared_lengths_[i] = inner_product(images_.row(i), images_.row(i));
    }
}

void GaussianProcess::build_covariance() {
    const std::size_t count = images_.rows();
    const double* const lengths = squared_lengths_.data();
    products_.assign(count * (count + 1) / 2, 0.0);
    rough_parts_.resize(products_.size());
    for (std::size_t i = 0, first = 0; i < count; first += ++i) {
        add_weighted_rows({&products_[first], i + 1}, images_.row(i), image_columns_);
        for (std::size_t j = 0; j <= i; ++j) {
            rough_parts_[first + j] = lengths[i] + lengths[j] - 2 * products_[first + j];
        }
    }
    kriging_.correlate(rough_parts_);
    const double linear = kriging_.weight(Kriging::linear);
    const double curved = kriging_.weight(Kriging::curved);
    const double bowl = kriging_.weight(Kriging::bowl);
    kriging_.covariance_.reshape(count, count);
    for (std::size_t i = 0, first = 0; i < count; first += ++i) {
        double* const row = &kriging_.covariance_(i, 0);
        const double depth = bowl * lengths[i];
        for (std::size_t j = 0; j <= i; ++j) {
            const double product = products_[first + j];
            row[j] = 1 + rough_parts_[first + j] + product * (linear + curved * product) +
                     depth * lengths[j];
        }
    }
}

void GaussianProcess::climb(Span<const double> values) {
    const std::size_t count = images_.rows();
    kriging_.find_sensitivity();
    const double rough = kriging_.weight(Kriging::rough);
    const double linear = kriging_.weight(Kriging::linear);
    const double curved = kriging_.weight(Kriging::curved);
    const double bowl = kriging_.weight(Kriging::bowl);
    const double steepness = rough * std::pow(kriging_.decay(), 2) / 3;
    std::vector<double> slopes(Kriging::even_noise, 0.0);
    double length_slope = 0.0;
    // The derivative of the log-likelihood by an image is its row of `pulls_` times all images.
    pulls_.reshape(count, count);
    factors_.assign(count, 0.0);
    for (std::size_t i = 0, pair = 0; i < count; ++i) {
        for (std::size_t j = 0; j <= i; ++j, ++pair) {
            const double sensitivity = kriging_.sensitivity_(i, j);
            const double share = i == j ? 0.5 * sensitivity : sensitivity;
            const double product = products_[pair];
            const double reach = kriging_.reaches_[pair];
            const double fall = (1 + reach) * kriging_.decays_[pair];
            slopes[Kriging::rough] += share * rough_parts_[pair];
            slopes[Kriging::linear] += share * product;
            slopes[Kriging::curved] += share * product * product;
            slopes[Kriging::bowl] += share * squared_lengths_[i] * squared_lengths_[j];
            length_slope += share * reach * reach * fall;
            pulls_(i, j) = pulls_(j, i) =
                sensitivity * (linear + 2 * curved * product + steepness * fall);
            factors_[i] += share * (2 * bowl * squared_lengths_[j] - steepness * fall);
            factors_[j] += share * (2 * bowl * squared_lengths_[i] - steepness * fall);
        }
    }
    slopes[Kriging::rough] /= rough;
    for (std::size_t i = 0; i < count; ++i) pulls_(i, i) += factors_[i];
    multiply_matrices(pulls_, images_, slopes_);
    // `place` undoes any change that only enlarges the images.
    const double outward =
        inner_product(slopes_.values(), images_.values()) / static_cast<double>(count);
    for (std::size_t i = 0; i < slopes_.values().size(); ++i) {
        slopes_.values()[i] -= outward * images_.values()[i];
    }
    metric_.climb(offsets_, images_, slopes_);
    kriging_.choose_shape(values);
    kriging_.climb(slopes, rough * length_slope / 3);
}

void GaussianProcess::predict(MatrixView points, Span<double> means, Span<double> deviations) {
    const std::size_t count = points.rows();
    const double rough = kriging_.weight(Kriging::rough);
    const double linear = kriging_.weight(Kriging::linear);
    const double curved = kriging_.weight(Kriging::curved);
    const double bowl = kriging_.weight(Kriging::bowl);
    find_images(points, asked_);
    transpose_matrix(asked_, asked_columns_);
    factors_.resize(count);
    for (std::size_t k = 0; k < count; ++k) {
        const double length = factors_[k] = inner_product(asked_.row(k), asked_.row(k));
        if (deviations.empty()) continue;
        deviations[k] = 1 + rough + length * (linear + (curved + bowl) * length);
    }
    Matrix& cross = kriging_.cross_;
    multiply_matrices(images_, asked_columns_, cross);
    rough_parts_.resize(count);
    for (std::size_t i = 0; i < cross.rows(); ++i) {
        double* const row = cross.row(i).data();
        const double length = squared_lengths_[i];
        for (std::size_t k = 0; k < count; ++k) rough_parts_[k] = length + factors_[k] - 2 * row[k];
        kriging_.correlate(rough_parts_);
        for (std::size_t k = 0; k < count; ++k) {
            row[k] = 1 + rough_parts_[k] + row[k] * (linear + curved * row[k]) +
                     bowl * length * factors_[k];
        }
    }
    kriging_.predict_from(cross, means, deviations);
}

double GaussianProcess::expand(Span<const double> point, Span<double> gradient, Matrix* hessian) {
    const std::size_t count = images_.rows();
    const std::size_t n_var = centre_.size();
    double mean = 0.0;
    find_images({point.data(), 1, n_var}, asked_);
    const Span<const double> image = asked_.row(0);
    const double length = inner_product(image, image);
    products_.assign(count, 0.0);
    add_weighted_rows(products_, image, image_columns_);
    rough_parts_.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
        rough_parts_[i] = squared_lengths_[i] + length - 2 * products_[i];
    }
    kriging_.correlate(rough_parts_);
    const double linear = kriging_.weight(Kriging::linear);
    const double curved = kriging_.weight(Kriging::curved);
    const double bowl = kriging_.weight(Kriging::bowl);
    const double squared_decay = std::pow(kriging_.decay(), 2);
    const double steepness = kriging_.weight(Kriging::rough) * squared_decay / 3;
    const std::vector<double>& coefficients = kriging_.coefficients_;
    // The gradient by the image is `radial` times it, plus `factors_` times the fitted images.
    double radial = 0.0;
    factors_.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
        const double fall = steepness * (1 + kriging_.reaches_[i]) * kriging_.decays_[i];
        const double depth = bowl * squared_lengths_[i];
        mean += coefficients[i] * (1 + rough_parts_[i] + depth * length +
                                   products_[i] * (linear + curved * products_[i]));
        radial += coefficients[i] * (2 * depth - fall);
        factors_[i] = coefficients[i] * (linear + 2 * curved * products_[i] + fall);
    }
    slopes_.reshape(1, n_var);
    for (std::size_t j = 0; j < n_var; ++j) slopes_(0, j) = radial * image[j];
    add_weighted_rows(slopes_.row(0), factors_, images_);
    for (std::size_t j = 0; j < n_var; ++j) {
        gradient[j] = zoom_ * inner_product(metric_.map().row(j), slopes_.row(0));
    }
    if (hessian == nullptr) return Kriging::prior_level + mean;

    // Each point adds a multiple of its own square, and of the square of its offset from `image`.
    Matrix& curvature = *hessian;
    curvature = identity_matrix(n_var);
    for (double& entry : curvature.values()) entry *= radial;
    pulls_.reshape(count, n_var);
    for (std::size_t i = 0; i < count; ++i) {
        for (std::size_t j = 0; j < n_var; ++j) pulls_(i, j) = images_(i, j) - image[j];
    }
    for (std::size_t j = 0; j < n_var; ++j) {
        for (std::size_t i = 0; i < count; ++i) {
            factors_[i] = 2 * curved * coefficients[i] * image_columns_(j, i);
        }
        add_weighted_rows(curvature.row(j), factors_, images_);
        for (std::size_t i = 0; i < count; ++i) {
            factors_[i] = steepness * squared_decay * kriging_.decays_[i] * coefficients[i] *
                          (image_columns_(j, i) - image[j]);
        }
        add_weighted_rows(curvature.row(j), factors_, pulls_);
    }
    multiply_matrices(metric_.map(), curvature, slopes_);
    transpose_matrix(slopes_, pulls_);
    multiply_matrices(metric_.map(), pulls_, curvature);
    for (double& entry : curvature.values()) entry *= zoom_ * zoom_;
    return Kriging::prior_level + mean;
}

void GaussianProcess::serialize(StateArchive& archive) {
    kriging_.serialize(archive);
    metric_.serialize(archive);
}

double probability_below(double mean, double deviation, double bar) noexcept {
    return 0.5 * std::erfc((mean - bar) / (deviation * std::sqrt(2.0)));
}

double expected_improvement(double mean, double deviation, double bar) noexcept {
    const double lead = (bar - mean) / deviation;
    const double density = std::exp(-0.5 * lead * lead) / std::sqrt(2 * pi);
    return std::max((bar - mean) * probability_below(mean, deviation, bar) + deviation * density,
                    0.0);
}

}  // namespace evodiv
