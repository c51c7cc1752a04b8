#include "evodiv/models/trust_region.hpp"

#include <algorithm>
#include <cmath>

#include "evodiv/core/limits.hpp"

namespace evodiv {
namespace {

/// The models are close to quadratic within a region, so few expansions are needed.
constexpr std::size_t most_expansions = 6;
constexpr std::size_t most_dampings = 12;
/// What a violation of one level costs a program, relative to the objective's range in the region.
constexpr double violation_price = 1e3;
/// A margin of a constraint model's own uncertainty keeps most steps on the feasible side.
constexpr double safety_deviations = 0.5;

}  // namespace

void TrustRegion::place(Surrogate& surrogate, Span<const double> centre, double radius) {
    surrogate_ = &surrogate;
    centre_.assign(centre.begin(), centre.end());
    radius_ = radius;
    root_ = surrogate.objective().metric().map();
    units_.resize(centre.size());
    for (std::size_t i = 0; i < centre.size(); ++i) {
        const double length = std::sqrt(inner_product(root_.row(i), root_.row(i)));
        for (double& entry : root_.row(i)) entry /= length;
        units_[i] = radius / length;
    }
    transpose_matrix(root_, part_);
    multiply_matrices(root_, part_, shape_);
    for (std::size_t i = 0; i < centre.size(); ++i) shape_(i, i) += 1e-12;
    if (!cholesky_.factor(shape_)) {
        std::fill(units_.begin(), units_.end(), radius);
        root_ = shape_ = identity_matrix(centre.size());
        static_cast<void>(cholesky_.factor(shape_));
    }
}

void TrustRegion::scatter(Span<double> point, double share, Random& random) {
    const std::size_t n_var = point.size();
    trial_.resize(n_var);
    offset_.resize(n_var);
    for (double& deviate : trial_) deviate = random.normal();
    for (std::size_t i = 0; i < n_var; ++i) offset_[i] = inner_product(root_.row(i), trial_);
    cholesky_.solve(offset_);
    const double length = share / std::sqrt(static_cast<double>(n_var));
    for (std::size_t i = 0; i < n_var; ++i) point[i] += length * units_[i] * offset_[i];
}

double TrustRegion::expand(Span<const double> point) {
    const std::size_t n_var = point.size();
    gradient_.resize(n_var);
    double merit = surrogate_->objective().expand(point, gradient_, &hessian_);
    LinearConstraints& rows = program_.rows;
    rows.coefficients.reshape(0, n_var + 1);
    rows.lower.clear();
    rows.upper.clear();
    std::vector<double> row(n_var + 1);
    for (std::size_t index = 0; index < multipliers_.size(); ++index) {
        Surrogate::Limit& limit = surrogate_->limits()[index];
        if (!limit.fitted) continue;
        const double multiplier = multipliers_[index];
        double level = limit.model.expand(point, row, multiplier == 0.0 ? nullptr : &part_);
        for (std::size_t i = 0; multiplier != 0.0 && i < n_var * n_var; ++i) {
            hessian_.values()[i] += multiplier * part_.values()[i];
        }
        if (limit.lowest == -infinity) {
            double mean = 0.0;
            double deviation = 0.0;
            limit.model.predict({point.data(), 1, n_var}, {&mean, 1}, {&deviation, 1});
            level += safety_deviations * deviation;
        }
        merit += limit.penalty * std::max({level - limit.highest, limit.lowest - level, 0.0});
        for (std::size_t i = 0; i < n_var; ++i) row[i] *= units_[i];
        for (const double side : {1.0, -1.0}) {
            row[n_var] = -side;
            rows.coefficients.append(row);
            rows.lower.push_back(side < 0.0 ? limit.lowest - level : -infinity);
            rows.upper.push_back(side > 0.0 ? limit.highest - level : infinity);
        }
    }
    for (std::size_t i = 0; i < n_var; ++i) {
        gradient_[i] *= units_[i];
        for (std::size_t j = 0; j < n_var; ++j) hessian_(i, j) *= units_[i] * units_[j];
    }
    return merit;
}

double TrustRegion::solve_damped(Span<const double> point, double damping) {
    const std::size_t n_var = point.size();
    for (std::size_t i = 0; i < n_var; ++i) offset_[i] = (point[i] - centre_[i]) / units_[i];
    for (std::size_t i = 0; i < n_var; ++i) {
        program_.gradient[i] = gradient_[i] + damping * inner_product(shape_.row(i), offset_);
        for (std::size_t j = 0; j <= i; ++j) {
            program_.hessian(i, j) = hessian_(i, j) + damping * shape_(i, j);
        }
    }
    if (solver_.solve(program_) != QuadraticSolver::Status::solved) return infinity;
    for (std::size_t i = 0; i < n_var; ++i) offset_[i] += solver_.solution()[i];
    double squares = 0.0;
    for (std::size_t i = 0; i < n_var; ++i) {
        squares += offset_[i] * inner_product(shape_.row(i), offset_);
    }
    return squares >= 0.0 ? std::sqrt(squares) : infinity;
}

// The step gets shorter as the damping grows (Moré and Sorensen, 1983), so bisection finds the
// edge.
bool TrustRegion::solve(Span<const double> point) {
    const std::size_t n_var = point.size();
    const double range = std::sqrt(inner_product(gradient_, gradient_)) +
                         std::sqrt(inner_product(hessian_.values(), hessian_.values())) + 1e-12;
    program_.gradient[n_var] = program_.hessian(n_var, n_var) = violation_price * range;
    double low = 1e-10 * range;
    double high = 1e5 * range;
    double damping = damping_ > 0.0 ? std::clamp(damping_, low, high) : low;
    bool found = false;
    for (std::size_t attempt = 0; attempt < most_dampings; ++attempt) {
        const double length = solve_damped(point, damping);
        if (length <= 1.1) {
            found = true;
            high = damping_ = damping;
            for (std::size_t i = 0; i < n_var; ++i) {
                trial_[i] = std::clamp(centre_[i] + offset_[i] * units_[i], 0.0, 1.0);
            }
            for (std::size_t index = 0, row = 0; index < multipliers_.size(); ++index) {
                if (!surrogate_->limits()[index].fitted) continue;
                multipliers_[index] = solver_.multipliers()[row] + solver_.multipliers()[row + 1];
                row += 2;
            }
            if (length >= 0.8) break;
        } else {
            low = damping;
        }
        if (high < 1.05 * low) break;
        damping = std::sqrt(low) * std::sqrt(high);
    }
    return found;
}

void TrustRegion::descend(Span<double> point, const std::vector<bool>& held) {
    const std::size_t n_var = point.size();
    trial_.resize(n_var);
    offset_.resize(n_var);
    program_.hessian = Matrix(n_var + 1, n_var + 1);
    program_.gradient.assign(n_var + 1, 0.0);
    program_.lower.assign(n_var + 1, 0.0);
    program_.upper.assign(n_var + 1, infinity);
    multipliers_.assign(surrogate_->limits().size(), 0.0);
    damping_ = 0.0;
    double merit = expand(point);
    bool expanded = true;
    for (std::size_t expansion = 0; expansion < most_expansions; ++expansion) {
        if (expanded) {
            for (std::size_t i = 0; i < n_var; ++i) {
                const bool moves = held.empty() || !held[i];
                program_.lower[i] = moves ? -point[i] / units_[i] : 0.0;
                program_.upper[i] = moves ? (1 - point[i]) / units_[i] : 0.0;
            }
            if (!solve(point)) return;
            if (program_.rows.size() != 0) {
                surrogate_->set_penalties(multipliers_);
                merit = expand(point);
            }
        }
        const double reached = expand(trial_);
        expanded = reached < merit;
        if (expanded) {
            std::copy(trial_.begin(), trial_.end(), point.begin());
            merit = reached;
        } else {
            for (std::size_t i = 0; i < n_var; ++i) trial_[i] += 0.6 * (point[i] - trial_[i]);
        }
    }
}

}  // namespace evodiv
