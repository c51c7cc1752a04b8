#include "evodiv/operators/covariance.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/messages.hpp"

namespace evodiv {
namespace {

constexpr double max_condition = 1e14;
constexpr double least_step = 1e-100;
/// The covariance's scale moves into the step before it leaves this range or its inverse.
constexpr double max_variance = 1e20;

double squared_length(Span<const double> values) noexcept {
    return std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
}

void add_multiple(Span<double> sum, double factor, const double* values) noexcept {
    for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * values[i];
}

}  // namespace

CovarianceRates::CovarianceRates(std::size_t n_var, std::size_t sample_count,
                                 std::vector<double> raw_weights)
    : samples(sample_count), weights(std::move(raw_weights)) {
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (double& weight : weights) weight /= total;
    const auto n = static_cast<double>(n_var);
    const double mass = effective_mass = 1.0 / squared_length(weights);
    path_rate = (4 + mass / n) / (n + 4 + 2 * mass / n);
    step_path_rate = (mass + 2) / (n + mass + 3);
    rank_one_rate = 2 / ((n + 1.3) * (n + 1.3) + mass);
    rank_mu_rate =
        std::min(2 * (mass - 2 + 1 / mass) / ((n + 2) * (n + 2) + mass), 1 - rank_one_rate);
    const double spare = 0.27 * static_cast<double>(samples) / mass - 1;
    damping = 0.5 + 0.5 * std::min(1.0, spare * spare) +
              2 * std::max(0.0, std::sqrt(std::max(mass - 1, 0.0) / (n + 1)) - 1) + step_path_rate;
}

std::size_t CovarianceRates::usual_samples(std::size_t n_var) noexcept {
    return 4 + static_cast<std::size_t>(3 * std::log(static_cast<double>(n_var)));
}

std::vector<double> CovarianceRates::log_weights(std::size_t count, double reach) {
    std::vector<double> weights(count);
    for (std::size_t rank = 1; rank <= count; ++rank) {
        weights[rank - 1] = std::log((reach + 0.5) / static_cast<double>(rank));
    }
    return weights;
}

CovarianceAdaptation::CovarianceAdaptation(Bounds bounds, CovarianceRates rates)
    : bounds_(std::move(bounds)), rates_(std::move(rates)) {
    const std::size_t n_var = bounds_.size();
    require_count("with covariance adaptation, the number of variables", n_var, 1,
                  max_covariance_variables);
    mean_.resize(n_var);
    sum_.resize(n_var);
    covariance_ = axes_ = Matrix(n_var, n_var);
    deviates_ = Matrix(rates_.samples, n_var);
    shaped_ = Matrix(rates_.weights.size(), n_var);
    restart(bounds_.lower(), step_);
}

void CovarianceAdaptation::restart(Span<const double> mean, double step) {
    const std::size_t n_var = bounds_.size();
    generations_ = 0;
    step_ = std::max(step, least_step);
    path_.assign(n_var, 0.0);
    step_path_.assign(n_var, 0.0);
    lengths_.assign(n_var, 1.0);
    std::fill(axes_.values().begin(), axes_.values().end(), 0.0);
    for (std::size_t variable = 0; variable < n_var; ++variable) {
        const double offset = bounds_.clamp(variable, mean[variable]) - bounds_.lower()[variable];
        mean_[variable] = offset > 0.0 ? offset / bounds_.width(variable) : 0.0;
        axes_(variable, variable) = 1.0;
    }
    covariance_ = axes_;
}

void CovarianceAdaptation::shape(Span<const double> deviate, Span<double> shaped) const noexcept {
    std::fill(shaped.begin(), shaped.end(), 0.0);
    for (std::size_t axis = 0; axis < deviate.size(); ++axis) {
        add_multiple(shaped, lengths_[axis] * deviate[axis], axes_.row(axis).data());
    }
}

void CovarianceAdaptation::sample(MatrixRef points) {
    for (std::size_t row = 0; row < deviates_.rows(); ++row) {
        const Span<double> point = points.row(row);
        shape(deviates_.row(row), point);
        for (std::size_t variable = 0; variable < point.size(); ++variable) {
            const double share = mean_[variable] + step_ * point[variable];
            point[variable] = bounds_.clamp(
                variable, bounds_.lower()[variable] + share * bounds_.width(variable));
        }
    }
}

void CovarianceAdaptation::update(Span<const Index> order, Span<const double> weights) {
    if (weights.empty()) weights = rates_.weights;
    const auto n = static_cast<double>(bounds_.size());
    const auto gain = [&](double rate) {
        return std::sqrt(rate * (2 - rate) * rates_.effective_mass);
    };
    ++generations_;

    std::fill(sum_.begin(), sum_.end(), 0.0);
    for (std::size_t rank = 0; rank < weights.size(); ++rank) {
        add_multiple(sum_, weights[rank], deviates_.row(order[rank]).data());
        shape(deviates_.row(order[rank]), shaped_.row(rank));
    }
    const double step_rate = rates_.step_path_rate;
    for (double& entry : step_path_) entry *= 1 - step_rate;
    for (std::size_t axis = 0; axis < sum_.size(); ++axis) {
        add_multiple(step_path_, gain(step_rate) * sum_[axis], axes_.row(axis).data());
    }
    const double expected = std::sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n));
    const double length = std::sqrt(squared_length(step_path_)) / expected;
    const double filled = 1 - std::pow(1 - step_rate, 2 * static_cast<double>(generations_));
    const bool stalled = length >= (1.4 + 2 / (n + 1)) * std::sqrt(filled);

    const double path_gain = stalled ? 0.0 : gain(rates_.path_rate);
    for (std::size_t variable = 0; variable < mean_.size(); ++variable) {
        double shift = 0.0;
        for (std::size_t rank = 0; rank < weights.size(); ++rank) {
            shift += weights[rank] * shaped_(rank, variable);
        }
        const double unclipped = mean_[variable] + step_ * shift;
        const double clipped = std::clamp(unclipped, 0.0, 1.0);
        if (clipped != unclipped) shift = (clipped - mean_[variable]) / step_;
        mean_[variable] = clipped;
        path_[variable] = (1 - rates_.path_rate) * path_[variable] + path_gain * shift;
    }
    if (rates_.active) avoid_worst(order);
    update_covariance(weights, stalled);
    step_ *= std::exp(std::min(1.0, (length - 1) * step_rate / rates_.damping));

    const double lag =
        rates_.decomposition_delay / (10 * n * (rates_.rank_one_rate + rates_.rank_mu_rate));
    if (std::fmod(static_cast<double>(generations_), lag) < 1) decompose();
    guard_step();
}

void CovarianceAdaptation::update_covariance(Span<const double> weights, bool stalled) {
    const double rank_one = rates_.rank_one_rate;
    const double lost = stalled && rates_.compensate_stall
                            ? rank_one * rates_.path_rate * (2 - rates_.path_rate)
                            : 0.0;
    const double kept = std::max(1 - rank_one - rates_.rank_mu_rate + lost, 0.0);
    for (std::size_t variable = 0; variable < mean_.size(); ++variable) {
        const Span<double> row = covariance_.row(variable).subspan(0, variable + 1);
        for (double& entry : row) entry *= kept;
        add_multiple(row, rank_one * path_[variable], path_.data());
        for (std::size_t rank = 0; rank < weights.size(); ++rank) {
            add_multiple(row, rates_.rank_mu_rate * weights[rank] * shaped_(rank, variable),
                         shaped_.row(rank).data());
        }
    }
}

void CovarianceAdaptation::avoid_worst(Span<const Index> order) {
    const std::size_t first = rates_.weights.size();
    const auto n = static_cast<double>(mean_.size());
    const auto weight = [&](std::size_t rank) {
        return std::log(static_cast<double>(rank + 1) / (static_cast<double>(first) + 0.5));
    };
    double total = 0.0;
    double squares = 0.0;
    for (std::size_t rank = first; rank < order.size(); ++rank) {
        total += weight(rank);
        squares += weight(rank) * weight(rank);
    }
    // The least of the tutorial's three limits, equations 50 to 52, times the rank-mu rate.
    const double learnt = rates_.rank_one_rate + rates_.rank_mu_rate;
    const double by_mass = 1 + 2 * total * total / squares / (rates_.effective_mass + 2);
    const double rate = std::min({learnt, rates_.rank_mu_rate * by_mass, (1 - learnt) / n});
    for (double& entry : covariance_.values()) entry *= 1 + rate;
    for (std::size_t rank = first; rank < order.size(); ++rank) {
        const Span<const double> deviate = deviates_.row(order[rank]);
        const double factor = rate * weight(rank) / total * n / (squared_length(deviate) + 1e-100);
        shape(deviate, sum_);
        for (std::size_t variable = 0; variable < mean_.size(); ++variable) {
            add_multiple(covariance_.row(variable).subspan(0, variable + 1),
                         -factor * sum_[variable], sum_.data());
        }
    }
}

void CovarianceAdaptation::decompose() {
    if (!solver_.solve(covariance_, sum_, axes_) || !(sum_.back() > 0.0)) return;
    const double largest = sum_.back();
    const double added = std::max(largest / max_condition - std::max(sum_.front(), 0.0), 0.0);
    for (std::size_t axis = 0; axis < sum_.size(); ++axis) {
        covariance_(axis, axis) += added;
        lengths_[axis] = std::sqrt(std::max(sum_[axis], 0.0) + added);
    }
    if (largest < max_variance && largest > 1 / max_variance) return;
    const double scale = std::sqrt(largest);
    for (double& entry : covariance_.values()) entry /= largest;
    for (double& entry : lengths_) entry /= scale;
    for (double& entry : path_) entry /= scale;
    step_ *= scale;
}

void CovarianceAdaptation::guard_step() {
    const std::size_t n_var = mean_.size();
    const std::size_t axis = generations_ % n_var;
    bool stuck_variable = false;
    bool stuck_axis = rates_.escape_rounding;
    for (std::size_t variable = 0; variable < n_var && rates_.escape_rounding; ++variable) {
        const double centre = mean_[variable];
        double& variance = covariance_(variable, variable);
        if (centre + 0.2 * step_ * std::sqrt(variance) == centre) {
            variance *= 1 + rates_.rank_one_rate + rates_.rank_mu_rate;
            stuck_variable = true;
        }
        stuck_axis &= centre + 0.1 * step_ * lengths_[axis] * axes_(axis, variable) == centre;
    }
    const double growth = rates_.step_path_rate / rates_.damping;
    if (stuck_variable) step_ *= std::exp(0.05 + growth);
    if (stuck_axis) step_ *= std::exp(0.2 + growth);

    double widest = 1 / max_variance;
    for (std::size_t variable = 0; variable < n_var; ++variable) {
        widest = std::max(widest, covariance_(variable, variable));
    }
    step_ = std::max(std::min(step_, 0.5 / std::sqrt(widest)), least_step);
}

void CovarianceAdaptation::serialize(StateArchive& archive) {
    constexpr double largest = 1e60;
    archive.word(generations_);
    archive.real(step_, least_step, largest);
    archive.reals(mean_, 0.0, 1.0);
    archive.reals(path_, -largest, largest);
    archive.reals(step_path_, -largest, largest);
    archive.reals(covariance_.values(), -largest, largest);
    archive.reals(axes_.values(), -2.0, 2.0);
    archive.reals(lengths_, 0.0, largest);
    archive.reals(deviates_.values(), -largest, largest);
}

}  // namespace evodiv
