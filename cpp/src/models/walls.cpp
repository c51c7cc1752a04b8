#include "evodiv/models/walls.hpp"

#include <algorithm>
#include <cmath>

#include "dense.hpp"
#include "evodiv/core/limits.hpp"

namespace evodiv {
namespace {

/// A cosine under this is a right angle with rounding errors.
constexpr double right_angle = 1e-10;
/// Walls that would need a longer inward direction than this leave no room between them.
constexpr double longest_inward = 1e3;
constexpr double inward_softness = 1e-9;
/// A wall that the inward direction leaves more slowly than this is part of an equality.
constexpr double least_speed = 0.99;

}  // namespace

void Walls::add(const LinearModel& model, Span<const double> normal, double sign, double slack,
                double reach) {
    normal_.resize(normal.size());
    for (std::size_t j = 0; j < normal.size(); ++j) {
        normal_[j] = model.is_integer(j) ? 0.0 : sign * normal[j];
    }
    const double length = dense::norm(normal_);
    if (!(slack < reach * length)) return;
    for (double& value : add_row(normals_, normal_, -infinity, -1.0)) value /= length;
    inward_.clear();
}

void Walls::find(const LinearModel& model, double reach) {
    const Bounds& bounds = model.task->bounds;
    clear_rows(normals_, model.n_var());
    inward_.clear();
    clear_rows(linear_, model.n_var());
    model.add_linear_rows(model.point(), linear_);
    for (std::size_t i = 0; i < linear_.size(); ++i) {
        const std::size_t before = normals_.size();
        add(model, linear_.coefficients.row(i), 1.0, linear_.upper[i], reach);
        if (linear_.lower[i] != linear_.upper[i]) {
            add(model, linear_.coefficients.row(i), -1.0, -linear_.lower[i], reach);
        } else if (normals_.size() > before) {
            normals_.lower.back() = normals_.upper.back() = 0.0;
        }
    }
    normal_.assign(model.n_var(), 0.0);
    for (std::size_t j = 0; j < model.n_var(); ++j) {
        const double share = (model.point()[j] - bounds.lower()[j]) / bounds.width(j);
        if (model.is_integer(j) || (share >= reach && share <= 1 - reach)) continue;
        add_row(normals_, normal_, -infinity, -1.0)[j] = share < reach ? -1.0 : 1.0;
    }
}

void Walls::add_constraints(const LinearModel& model, double reach) {
    for (Index i = 1; i < model.functions(); ++i) {
        if (std::binary_search(model.repeats.begin(), model.repeats.end(), i)) continue;
        const double above = model.most(i) - model.value(i);
        const double below = model.value(i) - model.least(i);
        if (model.lengths[i] == 0.0) continue;
        add(model, model.slopes.row(i), above < below ? 1.0 : -1.0,
            std::max(std::min(above, below), 0.0), reach);
    }
}

void Walls::free_directions(const LinearModel& model, Matrix& directions) {
    const std::size_t n = model.n_var();
    directions.reshape(0, n);
    normal_.assign(n, 0.0);
    for (std::size_t j = 0; j < n; ++j) {
        if (model.is_integer(j)) continue;
        directions.append(normal_);
        directions(directions.rows() - 1, j) = 1.0;
    }
    if (linear_.size() == 0) return;
    inward();
    for (std::size_t wall = 0; wall < normals_.size(); ++wall) {
        const Span<const double> normal = normals_.coefficients.row(wall);
        if (!is_equality(wall) && -dense::dot(normal, inward_) >= least_speed) continue;
        normals_.lower[wall] = normals_.upper[wall] = 0.0;
        // Rotations gather all of the normal in the last direction, which is then dropped.
        double gathered = 0.0;
        for (std::size_t k = directions.rows(); k-- > 0;) {
            const double part = dense::dot(normal, directions.row(k));
            if (k + 1 == directions.rows()) {
                gathered = part;
            } else if (part != 0.0) {
                double cleared = part;
                const dense::Rotation rotation(gathered, part);
                rotation.apply(gathered, cleared);
                rotation.apply(directions.row(directions.rows() - 1), directions.row(k));
            }
        }
        if (std::abs(gathered) > right_angle) directions.resize(directions.rows() - 1);
    }
    // The soft projection keeps the equalities only roughly.
    normal_ = inward_;
    std::fill(inward_.begin(), inward_.end(), 0.0);
    for (std::size_t k = 0; k < directions.rows(); ++k) {
        dense::add_scaled(inward_, dense::dot(normal_, directions.row(k)), directions.row(k));
    }
}

bool Walls::blocks(Span<const double> direction, double sign) const noexcept {
    for (std::size_t wall = 0; wall < normals_.size(); ++wall) {
        const double outward = sign * dense::dot(normals_.coefficients.row(wall), direction);
        if (outward > right_angle && !is_equality(wall)) return true;
    }
    return false;
}

const std::vector<double>& Walls::inward() {
    if (!inward_.empty()) return inward_;
    const std::size_t n = normals_.coefficients.columns();
    inward_.assign(n, 0.0);
    projection_.assign(normals_, std::vector<double>(n, -longest_inward),
                       std::vector<double>(n, longest_inward), std::vector<double>(n, 1.0));
    projection_.project(inward_, inward_softness);
    return inward_;
}

double Walls::tilt(Span<const double> direction, double sign) {
    double needed = 0.0;
    for (std::size_t wall = 0; wall < normals_.size(); ++wall) {
        const Span<const double> normal = normals_.coefficients.row(wall);
        const double outward = sign * dense::dot(normal, direction);
        if (outward <= right_angle || is_equality(wall)) continue;
        const double speed = -dense::dot(normal, inward());
        needed = std::max(needed, speed > 1 - least_speed ? outward / speed : infinity);
    }
    return needed;
}

}  // namespace evodiv
