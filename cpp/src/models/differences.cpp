#include "evodiv/models/differences.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "dense.hpp"
#include "evodiv/core/limits.hpp"

namespace evodiv {
namespace {

/// As shares of a variable's size. They suit values with about 16, 16, 7 and 4 digits.
constexpr double difference_lengths[Differences::levels] = {1.5e-8, 5e-6, 1e-3, 2e-2};
/// Walls count if they are within so many lengths, since a tilted probe goes further than one.
constexpr double lengths_in_reach = 8.0;
/// A little more tilt than needed keeps a probe off a wall that is curved or roughly known.
constexpr double tilt_margin = 1.25;
/// A rise of the objective is a jump if it is this many times any change that is not one.
constexpr double jump_factor = 100.0;
/// A constraint repeats a linear one if their values differ by less than this share of the terms.
constexpr double repeat_share = 1e-13;

/// The size by which rounding errors go, as a share of the box. The box may be far wider than the
/// values that matter, or narrow and far from 0.
double size_of_variable(const LinearModel& model, std::size_t variable) {
    const double width = model.task->bounds.width(variable);
    const double share = std::abs(model.point()[variable]) / width;
    return share > 1.0 ? std::sqrt(share) : std::max(share, std::min(1 / width, 1.0));
}

/// The variable along which a direction runs, or else the number of variables.
std::size_t axis_of(Span<const double> direction) {
    return static_cast<std::size_t>(std::find(direction.begin(), direction.end(), 1.0) -
                                    direction.begin());
}

}  // namespace

Differences::Differences(const Task& task)
    : directions_(0, task.n_var()), probes_(0, task.n_var()) {}

double Differences::length_along(const LinearModel& model,
                                 Span<const double> direction) const noexcept {
    double squares = 0.0;
    for (std::size_t j = 0; j < direction.size(); ++j) {
        if (direction[j] != 0.0) squares += std::pow(direction[j] * size_of_variable(model, j), 2);
    }
    return std::min(
        difference_lengths[level_] * std::sqrt(squares / dense::dot(direction, direction)),
        difference_lengths[levels - 1]);
}

double Differences::shortest(const LinearModel& model) noexcept {
    double least = 1.0;
    for (std::size_t j = 0; j < model.n_var(); ++j) {
        if (!model.is_integer(j)) least = std::min(least, size_of_variable(model, j));
    }
    return difference_lengths[0] * least;
}

double Differences::reach(const LinearModel& model) const noexcept {
    double largest = 0.0;
    for (std::size_t j = 0; j < model.n_var(); ++j) {
        if (!model.is_integer(j)) largest = std::max(largest, size_of_variable(model, j));
    }
    return lengths_in_reach *
           std::min(difference_lengths[level_] * largest, difference_lengths[levels - 1]);
}

void Differences::begin(LinearModel& model, std::size_t level, bool integers, bool fenced) {
    level_ = level;
    is_retry_ = false;
    probes_.resize(0);
    probed_.clear();
    weights_.clear();
    walls_.find(model, reach(model));
    walls_.free_directions(model, directions_);
    // The slopes are those of the point before, which is mostly near enough.
    if (fenced && !std::isnan(model.value(0))) walls_.add_constraints(model, reach(model));
    std::vector<Index> real(directions_.rows());
    std::iota(real.begin(), real.end(), Index{0});

    model.capped.clear();
    model.floored.clear();
    clear_rows(linear_, model.n_var());
    if (integers) model.add_linear_rows(model.point(), linear_);
    for (Index j = 0; j < model.n_var(); ++j) {
        if (!model.is_integer(j)) continue;
        const std::size_t before = probes_.rows();
        if (integers) add_integer_probes(model, j);
        if (probes_.rows() > before) continue;
        model.capped.push_back(j);
        model.floored.push_back(j);
    }
    along_ = Matrix(directions_.rows(), model.functions(), not_measured);
    add_real_probes(model, real, 1.0);
    if (probes_.rows() == 0) write_slopes(model);
}

void Differences::add_probe(const LinearModel& model, std::size_t direction, double weight) {
    const Bounds& bounds = model.task->bounds;
    probes_.append(model.point());
    const Span<double> probe = probes_.row(probes_.rows() - 1);
    for (std::size_t j = 0; j < probe.size(); ++j) {
        if (step_[j] != 0.0) probe[j] = bounds.clamp(j, probe[j] + step_[j] * bounds.width(j));
    }
    probed_.push_back(static_cast<Index>(direction));
    weights_.push_back(weight);
}

void Differences::add_integer_probes(LinearModel& model, Index variable) {
    const Bounds& bounds = model.task->bounds;
    const double unit = 1 / bounds.width(variable);
    const auto is_open = [&](double sign) {
        const double moved = model.point()[variable] + sign;
        bool open = bounds.clamp(variable, moved) == moved;
        for (std::size_t i = 0; i < linear_.size(); ++i) {
            const double change = sign * model.task->linear.coefficients(i, variable);
            open &= change >= linear_.lower[i] && change <= linear_.upper[i];
        }
        return open;
    };
    const double sides = (is_open(1.0) ? 1.0 : 0.0) + (is_open(-1.0) ? 1.0 : 0.0);
    if (sides == 0.0) return;
    step_.assign(model.n_var(), 0.0);
    step_[variable] = 1.0;
    directions_.append(step_);
    for (const double sign : {1.0, -1.0}) {
        step_[variable] = sign * unit;
        if (is_open(sign)) add_probe(model, directions_.rows() - 1, sign / (sides * unit));
    }
}

void Differences::add_real_probes(const LinearModel& model, const std::vector<Index>& wanted,
                                  double side) {
    // Each probe is `signed_length` times `line` away, or a multiple of that.
    const auto probe_along = [&](Span<const double> line, double signed_length, bool both_ways,
                                 std::size_t direction) {
        const auto probe_at = [&](double multiple, double weight) {
            step_.assign(line.size(), 0.0);
            dense::add_scaled(step_, multiple * signed_length, line);
            add_probe(model, direction, weight / signed_length);
        };
        if (level_ == 0 || is_retry_) return probe_at(1.0, 1.0);
        probe_at(1.0, both_ways ? 0.5 : 2.0);
        probe_at(both_ways ? -1.0 : 2.0, -0.5);
    };
    tilts_.assign(directions_.rows(), 0.0);
    std::vector<double> line;
    for (const Index k : wanted) {
        const Span<const double> direction = directions_.row(k);
        const bool ahead = !walls_.blocks(direction, side);
        const bool behind = (level_ > 0 || !ahead) && !walls_.blocks(direction, -side);
        double sign = ahead ? side : -side;
        line.assign(direction.begin(), direction.end());
        if (!ahead && !behind) {
            const double forward = walls_.tilt(direction, 1.0);
            const double backward = walls_.tilt(direction, -1.0);
            if (std::min(forward, backward) == infinity) continue;
            sign = forward <= backward ? 1.0 : -1.0;
            tilts_[k] = sign * tilt_margin * std::min(forward, backward);
            dense::add_scaled(line, tilts_[k], walls_.inward());
        }
        probe_along(line, sign * length_along(model, line) / dense::norm(line), ahead && behind, k);
    }
    if (dense::largest_magnitude(tilts_) == 0.0) return;
    line = walls_.inward();
    probe_along(line, length_along(model, line) / dense::norm(line), false, directions_.rows());
}

void Differences::accept(LinearModel& model, const Population& evaluated, bool fenced) {
    const std::size_t inward = directions_.rows();
    sums_ = Matrix(inward + 1, model.functions());
    for (std::size_t i = 0; i < model.functions(); ++i) {
        const double centre = model.value(i);
        for (std::size_t row = 0; row < evaluated.size(); ++row) {
            sums_(probed_[row], i) += weights_[row] * (model.value(i, evaluated, row) - centre);
        }
    }
    std::vector<Index> failed;
    for (const Index k : probed_) {
        if (k == inward) continue;
        bool complete = true;
        for (std::size_t i = 0; i < model.functions(); ++i) {
            const double tilted = tilts_[k] != 0.0 ? tilts_[k] * sums_(inward, i) : 0.0;
            if (!std::isfinite(along_(k, i))) along_(k, i) = sums_(k, i) - tilted;
            complete &= std::isfinite(along_(k, i)) || std::isnan(model.value(i));
        }
        if (complete || (!failed.empty() && failed.back() == k)) continue;
        const std::size_t axis = axis_of(directions_.row(k));
        if (!model.is_integer(axis)) failed.push_back(k);
    }
    if (level_ > 0 && !fenced) find_jumps(model, evaluated);
    if (!is_retry_) find_repeats(model, evaluated);
    write_slopes(model);
    probes_.resize(0);
    probed_.clear();
    weights_.clear();
    if (is_retry_ || failed.empty()) return;
    is_retry_ = true;
    walls_.find(model, reach(model));
    if (fenced) walls_.add_constraints(model, reach(model));
    add_real_probes(model, failed, -1.0);
}

// A tariff or a failing simulation puts a step into the objective. It acts as a bound, and the
// slope is taken on the other side.
void Differences::find_jumps(LinearModel& model, const Population& evaluated) {
    const auto rise = [&](std::size_t row) {
        const double change = model.value(0, evaluated, row) - model.value(0);
        return std::isnan(change) ? infinity : change;
    };
    // The two probes of a central difference are neighbours with opposite weights.
    const auto is_pair = [&](std::size_t row) {
        return probed_[row] == probed_[row + 1] && probed_[row] < directions_.rows() &&
               weights_[row] == -weights_[row + 1];
    };
    double usual = model.rounding(0);
    for (std::size_t row = 0; row + 1 < probed_.size(); ++row) {
        if (!is_pair(row) || model.is_integer(axis_of(directions_.row(probed_[row])))) continue;
        const double lesser = std::min(std::abs(rise(row)), std::abs(rise(row + 1)));
        if (lesser < infinity) usual = std::max(usual, lesser);
    }
    for (std::size_t row = 0; row + 1 < probed_.size(); ++row) {
        if (!is_pair(row)) continue;
        const std::size_t axis = axis_of(directions_.row(probed_[row]));
        const std::size_t high = rise(row) > rise(row + 1) ? row : row + 1;
        const std::size_t low = 2 * row + 1 - high;
        if (axis == model.n_var() || model.is_integer(axis) ||
            !(rise(high) > jump_factor * usual && std::abs(rise(low)) <= usual)) {
            continue;
        }
        (weights_[high] > 0.0 ? model.capped : model.floored).push_back(static_cast<Index>(axis));
        along_(probed_[row], 0) = 2 * weights_[low] * rise(low);
    }
}

// The rounding errors of such a constraint would look like slopes across an equality.
void Differences::find_repeats(LinearModel& model, const Population& evaluated) const {
    const LinearConstraints& linear = model.task->linear;
    std::vector<bool> repeats(model.functions());
    for (std::size_t r = 0; r < linear.size(); ++r) {
        const Span<const double> row = linear.coefficients.row(r);
        double within = 0.0;
        for (std::size_t j = 0; j < row.size(); ++j) {
            within += repeat_share * std::abs(row[j]) *
                      (std::abs(model.point()[j]) + model.task->bounds.width(j));
        }
        const double at_centre = dense::dot(row, model.point());
        for (const double sign : {1.0, -1.0}) {
            const double limit = sign > 0.0 ? linear.upper[r] : linear.lower[r];
            for (std::size_t i = 1; i < model.functions(); ++i) {
                bool same = std::abs(model.value(i) - sign * (at_centre - limit)) <= within;
                for (std::size_t k = 0; same && !repeats[i] && k < evaluated.size(); ++k) {
                    const double value =
                        sign * (dense::dot(row, evaluated.variables.row(k)) - limit);
                    same = !(std::abs(model.value(i, evaluated, k) - value) > within);
                }
                repeats[i] = repeats[i] || same;
            }
        }
    }
    model.repeats.clear();
    for (Index i = 1; i < model.functions(); ++i) {
        if (repeats[i]) model.repeats.push_back(i);
    }
}

void Differences::write_slopes(LinearModel& model) const {
    std::fill(model.slopes.values().begin(), model.slopes.values().end(), 0.0);
    for (std::size_t k = 0; k < directions_.rows(); ++k) {
        for (std::size_t j = 0; j < model.n_var(); ++j) {
            if (directions_(k, j) == 0.0) continue;
            for (std::size_t i = 0; i < model.functions(); ++i) {
                if (std::isfinite(along_(k, i)))
                    model.slopes(i, j) += along_(k, i) * directions_(k, j);
            }
        }
    }
    for (const Index i : model.repeats) {
        std::fill_n(model.slopes.row(i).begin(), model.n_var(), 0.0);
    }
    for (std::size_t i = 0; i < model.functions(); ++i) {
        model.lengths[i] = dense::norm(model.slopes.row(i));
    }
}

void Differences::serialize(StateArchive& archive, const LinearModel& model) {
    archive.rows(probes_, 0, 2 * model.n_var() + 2);
    if (probes_.rows() == 0) return;
    archive.count(level_, 0, levels - 1);
    archive.flag(is_retry_);
    archive.rows(directions_, 1, model.n_var());
    if (archive.loading()) along_.reshape(0, model.functions());
    archive.require(model.functions() > 0);
    archive.rows(along_, directions_.rows(), directions_.rows());
    tilts_.resize(directions_.rows());
    archive.reals(tilts_);
    archive.indices(probed_, probes_.rows(), directions_.rows() + 1);
    archive.require(probed_.size() == probes_.rows());
    weights_.resize(probes_.rows());
    archive.reals(weights_);
}

}  // namespace evodiv
