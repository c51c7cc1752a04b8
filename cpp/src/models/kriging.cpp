#include "evodiv/models/kriging.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "evodiv/core/limits.hpp"
#include "evodiv/kernels/math.hpp"

namespace evodiv {
namespace {

/// The weights are shares of a fixed one. Below the least, noise would drown in the rounding of the
/// factorisation.
constexpr double least_log_weight = -29.0;
constexpr double greatest_log_weight = -1.0;
/// The prior on the log of the correlation length is normal around 0, with this precision.
constexpr double length_pull = 1.0;
/// The pull towards less noise, in units of log-likelihood, if none is expected.
constexpr double noise_pull = 1.0;
constexpr double negligible_noise = 1e-4;
/// A slight pull on the other weights keeps one that the data ignore within reach.
constexpr double upward_pull = 0.01;
constexpr double longest_weight_step = 1.5;
constexpr double longest_length_step = 0.4;
/// What each step away from the straight shape must gain in log-likelihood.
constexpr double shape_price = 0.5;

}  // namespace

Kriging::Kriging(const ModelSettings& settings)
    : settings_(settings),
      log_weights_(part_count, Climber(greatest_log_weight, least_log_weight, greatest_log_weight)),
      log_length_(0.0, -4.0, 3.0) {
    log_weights_[even_noise] = Climber(settings.noisy ? -3.0 : -10.0, least_log_weight, 0.0);
    log_weights_[rising_noise] = Climber(settings.noisy ? -3.0 : -8.0, least_log_weight, 0.0);
}

double Kriging::weight(Part part) const noexcept {
    // Only the ratios of the weights matter, so one stays at 1. With a trend that is the linear
    // part: a search samples around its best point, which makes that point look like the bottom of
    // a bowl, and the likelihood would soon be sure that there is no slope.
    if (part == (settings_.quadratic ? linear : rough)) return 1.0;
    if (part == rising_noise && !settings_.warps) return 0.0;
    if (part >= linear && part <= bowl && !settings_.quadratic) return 0.0;
    return std::exp(log_weights_[part].value());
}

double Kriging::decay() const noexcept { return std::sqrt(5.0) * std::exp(-log_length_.value()); }

double Kriging::noise() const noexcept { return std::sqrt(variance_ * weight(even_noise)); }

void Kriging::correlate(Span<double> squares) {
    const std::size_t count = squares.size();
    decays_.resize(std::max(decays_.size(), count));
    reaches_.resize(decays_.size());
    const double rate = decay();
    const double height = weight(rough);
    for (std::size_t i = 0; i < count; ++i) {
        // The cap keeps the products below clear of subnormal numbers, which are slow.
        reaches_[i] = std::min(rate * std::sqrt(std::max(squares[i], 0.0)), 60.0);
        decays_[i] = -reaches_[i];
    }
    kernels::math().exp(decays_.data(), count);
    for (std::size_t i = 0; i < count; ++i) {
        squares[i] = height * (1 + reaches_[i] * (1 + reaches_[i] * (1.0 / 3))) * decays_[i];
    }
}

void Kriging::condition(Span<const double> values) {
    const std::size_t count = values.size();
    levels_.resize(count);
    noises_.assign(count, 0.0);
    const double even = weight(even_noise);
    const double rising = weight(rising_noise);
    for (double added = 1.0;; added *= 10) {
        for (std::size_t i = 0; i < count; ++i) {
            const double height = level(values[i]);
            const double more = added * (even + 1e-14 * covariance_(i, i)) +
                                (added == 1.0 ? rising * height * height : 0.0);
            noises_[i] += more;
            covariance_(i, i) += more;
        }
        // The covariances are finite, so enough noise makes their matrix positive definite.
        if (cholesky_.factor(covariance_)) {
            log_weights_[even_noise].set(log_weights_[even_noise].value() + std::log(added));
            break;
        }
    }
    coefficients_.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
        levels_[i] = level(values[i]);
        coefficients_[i] = levels_[i] - prior_level;
    }
    cholesky_.solve(coefficients_);
    // A pseudo-observation keeps the variance positive when the values are flat.
    variance_ = 1e-6;
    for (std::size_t i = 0; i < count; ++i) {
        variance_ += (levels_[i] - prior_level) * coefficients_[i];
    }
    variance_ = std::max(variance_, 1e-6) / static_cast<double>(count);
}

// The likelihood of warped values includes the warp's slopes (Snelson et al., 2004).
void Kriging::choose_shape(Span<const double> values) {
    if (!settings_.warps) return;
    const std::size_t first = std::max<std::size_t>(shape_, 1) - 1;
    const std::size_t tried = std::min(shape_ + 2, Warp::shapes) - first;
    std::array<double, 3> scores{};
    cross_.reshape(values.size(), tried);
    for (std::size_t i = 0; i < values.size(); ++i) {
        for (std::size_t k = 0; k < tried; ++k) {
            cross_(i, k) = warp_.level(values[i], first + k) - prior_level;
            // A value at level 0 fixes the warp's origin, and so is no evidence for its shape.
            if (levels_[i] > 0.0) scores[k] += std::log(warp_.slope(values[i], first + k));
        }
    }
    cholesky_.whiten(cross_);
    const auto above = static_cast<double>(
        std::count_if(levels_.begin(), levels_.end(), [](double level) { return level > 0.0; }));
    double best = -infinity;
    for (std::size_t k = 0; k < tried; ++k) {
        double misfit = 1e-6;
        for (std::size_t i = 0; i < values.size(); ++i) misfit += cross_(i, k) * cross_(i, k);
        const double bend = std::abs(static_cast<double>(first + k) - Warp::straight);
        const double score = scores[k] - 0.5 * above * std::log(misfit) - shape_price * bend;
        if (score > best) {
            best = score;
            shape_ = first + k;
        }
    }
}

void Kriging::find_sensitivity() {
    cholesky_.invert(sensitivity_);
    for (std::size_t i = 0; i < coefficients_.size(); ++i) {
        const double factor = coefficients_[i] / variance_;
        double* const row = &sensitivity_(i, 0);
        for (std::size_t j = 0; j <= i; ++j) row[j] = factor * coefficients_[j] - row[j];
    }
}

void Kriging::climb(std::vector<double>& slopes, double length_slope) {
    slopes.resize(part_count, 0.0);
    for (std::size_t i = 0; i < levels_.size(); ++i) {
        slopes[even_noise] += 0.5 * sensitivity_(i, i);
        slopes[rising_noise] += 0.5 * sensitivity_(i, i) * levels_[i] * levels_[i];
    }
    for (std::size_t part = 0; part < part_count; ++part) {
        const double height = weight(static_cast<Part>(part));
        if (height == 0.0) continue;
        const double pull = part >= even_noise && !settings_.noisy
                                ? -noise_pull * height / (height + negligible_noise)
                                : upward_pull;
        log_weights_[part].climb(slopes[part] * height + pull, longest_weight_step);
    }
    log_length_.climb(length_slope - length_pull * log_length_.value(), longest_length_step);
}

void Kriging::fit(MatrixView distances, Span<const double> values, std::size_t steps) {
    const std::size_t count = values.size();
    warp_.fit(values);
    const double farthest = *std::max_element(distances.values().begin(), distances.values().end());
    double squares = 0.0;
    for (const double distance : distances.values()) squares += std::pow(distance / farthest, 2);
    unit_ = farthest > 0.0 ? farthest * std::sqrt(squares) / static_cast<double>(count) : 1.0;
    covariance_.reshape(count, count);
    for (std::size_t step = 0;; ++step) {
        for (std::size_t i = 0; i < count * count; ++i) {
            covariance_.values()[i] = std::pow(distances.values()[i] / unit_, 2);
        }
        correlate(covariance_.values());
        for (double& entry : covariance_.values()) entry += 1.0;
        condition(values);
        if (step == steps) return;
        find_sensitivity();
        double length_slope = 0.0;
        for (std::size_t i = 0; i < count; ++i) {
            for (std::size_t j = 0; j < i; ++j) {
                const double reach = reaches_[i * count + j];
                length_slope +=
                    sensitivity_(i, j) * reach * reach * (1 + reach) * decays_[i * count + j] / 3;
            }
        }
        choose_shape(values);
        std::vector<double> slopes;
        climb(slopes, length_slope);
    }
}

void Kriging::predict(MatrixView distances, Span<double> means, Span<double> deviations) {
    transpose_matrix(distances, cross_);
    for (double& entry : cross_.values()) entry = std::pow(entry / unit_, 2);
    correlate(cross_.values());
    for (double& entry : cross_.values()) entry += 1.0;
    std::fill(deviations.begin(), deviations.end(), 1 + weight(rough));
    predict_from(cross_, means, deviations);
}

void Kriging::predict_from(MatrixRef cross, Span<double> means, Span<double> deviations) {
    std::fill(means.begin(), means.end(), prior_level);
    add_weighted_rows(means, coefficients_, cross);
    if (deviations.empty()) return;
    cholesky_.whiten(cross);
    for (std::size_t i = 0; i < cross.rows(); ++i) {
        const double* const row = cross.row(i).data();
        for (std::size_t k = 0; k < deviations.size(); ++k) deviations[k] -= row[k] * row[k];
    }
    for (double& deviation : deviations) {
        deviation = std::sqrt(variance_ * std::max(deviation, 1e-16));
    }
}

void Kriging::serialize(StateArchive& archive) {
    for (Climber& log_weight : log_weights_) log_weight.serialize(archive);
    log_length_.serialize(archive);
    archive.count(shape_, settings_.warps ? 0 : Warp::straight,
                  settings_.warps ? Warp::shapes - 1 : Warp::straight);
}

}  // namespace evodiv
