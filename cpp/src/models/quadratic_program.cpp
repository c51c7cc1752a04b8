#include "evodiv/models/quadratic_program.hpp"

#include <algorithm>
#include <cmath>

#include "dense.hpp"
#include "evodiv/core/interruption.hpp"
#include "evodiv/core/limits.hpp"

namespace evodiv {
namespace {

/// A limit that is missed by this share of its terms is met, as far as rounding can tell.
constexpr double met_share = 1e-14;
/// The same for a limit that the active ones imply, since it inherits all their errors.
constexpr double implied_share = 1e-9;
/// The sine of the angle under which a normal lies in the span of the active ones.
constexpr double dependent_sine = 1e-11;

}  // namespace

QuadraticSolver::Status QuadraticSolver::solve(const QuadraticProgram& program) {
    program_ = &program;
    const std::size_t n = program.gradient.size();
    const std::size_t m = program.rows.size();
    active_.clear();
    settled_.assign(m + n, 0);
    multipliers_.assign(m, 0.0);
    point_.assign(n, 0.0);
    normal_.resize(n);
    if (!factorize(program.hessian)) return Status::not_convex;
    row_norms_.resize(m);
    for (std::size_t row = 0; row < m; ++row) {
        row_norms_[row] = dense::norm(program.rows.coefficients.row(row));
    }
    for (std::size_t changes = 0; changes < 50 + 5 * (n + m); ++changes) {
        if (changes % 64 == 63) allow_interruption();
        solve_active_set();
        const std::optional<Side> side = most_violated();
        if (side && enforce(*side)) continue;
        collect_multipliers();
        if (side) return Status::infeasible;
        if (!std::isfinite(dense::norm(point_))) return Status::stuck;
        for (std::size_t j = 0; j < n; ++j) {
            point_[j] = std::min(std::max(point_[j], program.lower[j]), program.upper[j]);
        }
        return Status::solved;
    }
    return Status::stuck;
}

bool QuadraticSolver::factorize(const Matrix& hessian) {
    const std::size_t n = hessian.rows();
    triangle_ = hessian;
    if (!dense::cholesky(triangle_)) return false;
    // The basis begins as the inverse of the factor.
    basis_.reshape(n, n);
    for (std::size_t i = 0; i < n; ++i) {
        const Span<double> row = basis_.row(i);
        std::fill(row.begin(), row.end(), 0.0);
        row[i] = 1.0;
        for (std::size_t j = 0; j < i; ++j) {
            dense::add_scaled(row.subspan(0, j + 1), -triangle_(i, j), basis_.row(j));
        }
        for (double& value : row.subspan(0, i + 1)) value /= triangle_(i, i);
    }
    return true;
}

double QuadraticSolver::activity(std::size_t index, Span<const double> direction) const noexcept {
    const LinearConstraints& rows = program_->rows;
    return index < rows.size() ? dense::dot(rows.coefficients.row(index), direction)
                               : direction[index - rows.size()];
}

std::optional<QuadraticSolver::Side> QuadraticSolver::most_violated() const {
    const LinearConstraints& rows = program_->rows;
    const double size = dense::norm(point_);
    std::optional<Side> worst;
    double farthest = 0.0;
    for (std::size_t index = 0; index < settled_.size(); ++index) {
        if (settled_[index] != 0) continue;
        const bool is_row = index < rows.size();
        const double lower = is_row ? rows.lower[index] : program_->lower[index - rows.size()];
        const double upper = is_row ? rows.upper[index] : program_->upper[index - rows.size()];
        const double length = is_row ? row_norms_[index] : 1.0;
        const double value = activity(index, point_);
        const double missed = std::max(lower - value, value - upper);
        if (!(missed > met_share * length * size && missed > farthest * length)) continue;
        farthest = missed / length;
        worst = value < lower ? Side{index, 1.0, lower, lower == upper}
                              : Side{index, -1.0, -upper, lower == upper};
    }
    return worst;
}

bool QuadraticSolver::enforce(Side side) {
    const std::size_t n = point_.size();
    double missed = side.level - side.sign * activity(side.index, point_);
    const double length = side.index < row_norms_.size() ? row_norms_[side.index] : 1.0;
    const bool is_slight = missed <= implied_share * length * dense::norm(point_);
    while (true) {
        const std::size_t held = active_.size();
        for (std::size_t i = 0; i < n; ++i) {
            normal_[i] = side.sign * activity(side.index, basis_.row(i));
        }
        const double free_part = dense::norm({normal_.data() + held, n - held});
        const bool is_dependent = free_part <= dependent_sine * dense::norm(normal_);
        if (is_dependent && is_slight) {
            settled_[side.index] = 1;
            return true;
        }
        combination_.assign(normal_.data(), normal_.data() + held);
        dense::solve_transposed(triangle_, combination_);
        double step = is_dependent ? infinity : missed / (free_part * free_part);
        std::size_t leaving = held;
        for (std::size_t k = 0; k < held; ++k) {
            if (active_[k].is_equality || !(combination_[k] > 0.0)) continue;
            const double reach = std::max(active_[k].multiplier, 0.0) / combination_[k];
            if (reach >= step) continue;
            step = reach;
            leaving = k;
        }
        if (!(step < infinity)) {
            const double noise = implied_share * dense::largest_magnitude(combination_);
            for (std::size_t k = 0; k < held; ++k) {
                active_[k].multiplier = std::abs(combination_[k]) > noise ? 1.0 : 0.0;
            }
            side.multiplier = 1.0;
            active_.push_back(side);
            return false;
        }
        for (std::size_t k = 0; k < held; ++k) active_[k].multiplier -= step * combination_[k];
        side.multiplier += step;
        if (leaving == held) {
            add(side);
            return true;
        }
        if (!is_dependent) missed -= step * free_part * free_part;
        drop(leaving);
    }
}

void QuadraticSolver::add(const Side& side) {
    const std::size_t held = active_.size();
    for (std::size_t i = held + 1; i < normal_.size(); ++i) {
        if (normal_[i] == 0.0) continue;
        const dense::Rotation rotation(normal_[held], normal_[i]);
        rotation.apply(normal_[held], normal_[i]);
        rotation.apply(basis_.row(held), basis_.row(i));
    }
    std::copy_n(normal_.begin(), held + 1, triangle_.row(held).begin());
    active_.push_back(side);
    settled_[side.index] = 1;
}

void QuadraticSolver::drop(std::size_t position) {
    active_.erase(active_.begin() + static_cast<std::ptrdiff_t>(position));
    std::fill(settled_.begin(), settled_.end(), 0);
    for (const Side& side : active_) settled_[side.index] = 1;
    const std::size_t held = active_.size();
    for (std::size_t k = position; k < held; ++k) {
        std::copy_n(triangle_.row(k + 1).begin(), k + 2, triangle_.row(k).begin());
    }
    for (std::size_t k = position; k < held; ++k) {
        const dense::Rotation rotation(triangle_(k, k), triangle_(k, k + 1));
        for (std::size_t i = k; i < held; ++i) rotation.apply(triangle_(i, k), triangle_(i, k + 1));
        rotation.apply(basis_.row(k), basis_.row(k + 1));
    }
}

// The paper moves the point step by step from the unconstrained minimum. That may lie so far away
// that its rounding errors swamp a short solution, so the point is computed afresh each time.
void QuadraticSolver::solve_active_set() {
    std::fill(point_.begin(), point_.end(), 0.0);
    for (std::size_t i = active_.size(); i < point_.size(); ++i) {
        dense::add_scaled(point_, -dense::dot(basis_.row(i), program_->gradient), basis_.row(i));
    }
    restore_active_limits();
    // The second pass removes the errors that an ill-conditioned basis leaves in the first.
    restore_active_limits();
}

void QuadraticSolver::restore_active_limits() {
    combination_.clear();
    for (const Side& side : active_) {
        combination_.push_back(side.level - side.sign * activity(side.index, point_));
    }
    dense::solve_lower(triangle_, combination_);
    for (std::size_t k = 0; k < active_.size(); ++k) {
        dense::add_scaled(point_, combination_[k], basis_.row(k));
    }
}

void QuadraticSolver::collect_multipliers() {
    for (const Side& side : active_) {
        if (side.index >= multipliers_.size()) continue;
        multipliers_[side.index] = -side.sign * side.multiplier;
    }
}

}  // namespace evodiv
