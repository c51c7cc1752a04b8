#include "evodiv/models/projection.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "dense.hpp"
#include "evodiv/core/interruption.hpp"
#include "evodiv/core/limits.hpp"

namespace evodiv {
namespace {

/// A sum's rounding error is taken to be at most this share of its terms' sizes.
constexpr double rounding_share = 4 * std::numeric_limits<double>::epsilon();
/// Newton's system may be singular, so its diagonal is raised by this share of the distance that
/// is left, within the two limits.
constexpr double damping_share = 1e-2;
constexpr double least_damping = 1e-12;
constexpr double most_damping = 1e-2;
/// Violated rows that join the working ones in a step, besides one for every second variable.
constexpr std::size_t entering_rows = 2;

}  // namespace

void Projection::assign(const LinearConstraints& rows, Span<const double> least,
                        Span<const double> most, Span<const double> units) {
    lower.assign(least.begin(), least.end());
    upper.assign(most.begin(), most.end());
    weights_.clear();
    for (const double unit : units) weights_.push_back(unit * unit);
    matrix_.assign(rows.coefficients);
    rows_.clear();
    for (std::size_t i = 0; i < rows.size(); ++i) {
        double terms = 0.0;
        double squared_length = 0.0;
        for (const auto& [j, value] : matrix_.row(i)) {
            terms += std::abs(value) * std::max(std::abs(lower[j]), std::abs(upper[j]));
            squared_length += value * value * weights_[j];
        }
        const double rounding =
            std::max(rounding_share * terms, std::numeric_limits<double>::min());
        const double margin = rows.upper[i] - rows.lower[i] > 2 * rounding ? rounding : 0.0;
        rows_.push_back({rows.lower[i] + margin, rows.upper[i] - margin, rounding,
                         squared_length > 0.0 ? squared_length : 1.0});
    }
}

Projection::Outcome Projection::project(Span<double> point, double softness,
                                        std::size_t soft_rows) {
    for (std::size_t i = 0; i < rows_.size(); ++i) {
        rows_[i].give = i < soft_rows ? softness * rows_[i].squared_length : 0.0;
    }
    unclamped_.assign(point.begin(), point.end());
    multipliers_.assign(rows_.size(), 0.0);
    const std::size_t most_steps = 40 + 4 * std::min(rows_.size(), 2 * point.size());
    bool was_near = false;
    for (std::size_t steps = 0; steps < most_steps; ++steps) {
        for (std::size_t j = 0; j < point.size(); ++j) {
            point[j] = std::min(std::max(unclamped_[j], lower[j]), upper[j]);
        }
        const double worst = measure(point);
        if (worst == infinity) break;
        // Where the rows leave no room for their margins, the limits themselves must do.
        const bool is_near = worst <= 2.0;
        if (worst <= 0.5 || (is_near && was_near)) return Outcome::inside;
        was_near = is_near;
        if (softness == 0.0 && steps > 2 && proves_empty()) return Outcome::empty;
        allow_interruption();
        choose_working_rows();
        if (!find_direction()) break;
        step();
    }
    return Outcome::undecided;
}

double Projection::measure(Span<const double> point) {
    double worst = 0.0;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
        Row& row = rows_[i];
        const double multiplier = multipliers_[i];
        const double value = matrix_.activity(i, point);
        const double limit = multiplier == 0.0 ? std::min(std::max(value, row.lower), row.upper)
                                               : (multiplier > 0.0 ? row.upper : row.lower);
        const double yielded = row.give * multiplier;
        row.residual = value - limit - yielded;
        if (std::isnan(row.residual)) return infinity;
        const double rounding = row.rounding + rounding_share * std::abs(yielded);
        worst = std::max(worst, std::abs(row.residual) / rounding);
    }
    return worst;
}

void Projection::choose_working_rows() {
    working_.clear();
    kinks_.clear();
    for (std::size_t i = 0; i < rows_.size(); ++i) {
        const Row& row = rows_[i];
        if (multipliers_[i] != 0.0 || row.lower == row.upper) {
            working_.push_back(i);
        } else if (row.residual != 0.0) {
            kinks_.emplace_back(-row.residual * row.residual / row.squared_length, i);
        }
    }
    std::sort(kinks_.begin(), kinks_.end());
    kinks_.resize(std::min(kinks_.size(), entering_rows + weights_.size() / 2));
    for (const auto& violated : kinks_)
        working_.push_back(static_cast<std::size_t>(violated.second));
}

bool Projection::find_direction() {
    while (!working_.empty()) {
        const std::size_t count = working_.size();
        places_.assign(rows_.size(), count);
        direction_.resize(count);
        double distance = 0.0;
        for (std::size_t k = 0; k < count; ++k) {
            const Row& row = rows_[working_[k]];
            places_[working_[k]] = k;
            direction_[k] = row.residual;
            distance = std::max(distance, std::abs(row.residual) / std::sqrt(row.squared_length));
        }
        const double damping = std::clamp(damping_share * distance, least_damping, most_damping);
        gram_.reshape(count, count);
        std::fill(gram_.values().begin(), gram_.values().end(), 0.0);
        for (std::size_t k = 0; k < count; ++k) {
            gram_(k, k) = rows_[working_[k]].give + damping * rows_[working_[k]].squared_length;
        }
        for (std::size_t j = 0; j < weights_.size(); ++j) {
            if (unclamped_[j] <= lower[j] || unclamped_[j] >= upper[j]) continue;
            entries_.clear();
            for (const auto& [i, value] : matrix_.column(j)) {
                if (places_[i] == count) continue;
                entries_.push_back({places_[i], value});
                for (const auto& [k, other] : entries_) {
                    gram_(std::max(k, places_[i]), std::min(k, places_[i])) +=
                        weights_[j] * value * other;
                }
            }
        }
        if (!dense::cholesky(gram_)) return false;
        dense::solve_lower(gram_, direction_);
        dense::solve_transposed(gram_, direction_);
        if (!std::isfinite(dense::norm(direction_))) return false;

        // An entering row whose multiplier would get the wrong sign must wait.
        const auto must_wait = [&](std::size_t i) {
            return multipliers_[i] == 0.0 && rows_[i].lower != rows_[i].upper &&
                   direction_[places_[i]] * rows_[i].residual < 0.0;
        };
        working_.erase(std::remove_if(working_.begin(), working_.end(), must_wait), working_.end());
        if (working_.size() == count) return true;
    }
    return false;
}

void Projection::step() {
    combined_.assign(weights_.size(), 0.0);
    double slope = 0.0;
    double bend = 0.0;
    double longest = 1.0;
    std::size_t leaving = rows_.size();
    for (std::size_t k = 0; k < working_.size(); ++k) {
        const std::size_t i = working_[k];
        for (const auto& [j, value] : matrix_.row(i)) combined_[j] += direction_[k] * value;
        slope += direction_[k] * rows_[i].residual;
        bend += rows_[i].give * direction_[k] * direction_[k];
        const double to_zero = -multipliers_[i] / direction_[k];
        if (rows_[i].lower != rows_[i].upper && to_zero > 0.0 && to_zero < longest) {
            longest = to_zero;
            leaving = i;
        }
    }
    const double length = best_length(longest, slope, bend);
    for (std::size_t k = 0; k < working_.size(); ++k) {
        multipliers_[working_[k]] += length * direction_[k];
    }
    if (length == longest && leaving < rows_.size()) multipliers_[leaving] = 0.0;
    for (std::size_t j = 0; j < weights_.size(); ++j) {
        unclamped_[j] -= length * weights_[j] * combined_[j];
    }
}

// Along the direction the dual is concave and piecewise quadratic. It bends more while a variable
// is between its bounds, so it has a kink wherever one meets or leaves a bound.
double Projection::best_length(double longest, double slope, double bend) {
    kinks_.clear();
    for (std::size_t j = 0; j < weights_.size(); ++j) {
        const double speed = -weights_[j] * combined_[j];
        if (speed == 0.0) continue;
        const double enters = ((speed > 0.0 ? lower[j] : upper[j]) - unclamped_[j]) / speed;
        const double leaves = ((speed > 0.0 ? upper[j] : lower[j]) - unclamped_[j]) / speed;
        if (leaves <= 0.0 || enters >= std::min(longest, leaves)) continue;
        const double share = -speed * combined_[j];
        if (enters > 0.0) {
            kinks_.emplace_back(enters, share);
        } else {
            bend += share;
        }
        if (leaves < longest) kinks_.emplace_back(leaves, -share);
    }
    std::sort(kinks_.begin(), kinks_.end());
    kinks_.emplace_back(longest, 0.0);
    double length = 0.0;
    for (const auto& [place, change] : kinks_) {
        const double fall = bend * (place - length);
        if (fall > slope) return bend > 0.0 ? length + slope / bend : length;
        slope -= fall;
        bend += change;
        length = place;
    }
    return longest;
}

// By Farkas's lemma: the multipliers combine the rows into one that no point of the box meets.
bool Projection::proves_empty() {
    combined_.assign(weights_.size(), 0.0);
    double excess = 0.0;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
        const double multiplier = multipliers_[i];
        if (multiplier == 0.0) continue;
        for (const auto& [j, value] : matrix_.row(i)) combined_[j] += multiplier * value;
        excess -= multiplier * (multiplier > 0.0 ? rows_[i].upper : rows_[i].lower) +
                  4 * std::abs(multiplier) * rows_[i].rounding;
    }
    for (std::size_t j = 0; j < weights_.size(); ++j) {
        excess += combined_[j] * (combined_[j] > 0.0 ? lower[j] : upper[j]);
    }
    return excess > 0.0;
}

}  // namespace evodiv
