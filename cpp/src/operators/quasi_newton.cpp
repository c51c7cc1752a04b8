#include "evodiv/operators/quasi_newton.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/ordering.hpp"

namespace evodiv {
namespace {

constexpr double rounding = std::numeric_limits<double>::epsilon();
/// Probes lie this share of the box away; central differences can afford more.
constexpr double forward_offset = 1e-9;
constexpr double central_offset = 1e-8;
constexpr double first_move = 0.01;
constexpr double max_slope = 1e100;
constexpr std::size_t max_tries = 20;
/// Variables that are probed in one batch, whose memory would otherwise be quadratic.
constexpr std::size_t max_probed = 128;

double largest_magnitude(Span<const double> values) noexcept {
    double largest = 0.0;
    for (const double value : values) largest = std::max(largest, std::abs(value));
    return largest;
}

void push_row(Matrix& rows, Span<const double> row, std::size_t capacity) {
    if (rows.rows() == capacity) {
        std::copy(rows.row(1).begin(), rows.values().end(), rows.data());
        rows.resize(capacity - 1);
    }
    rows.append(row);
}

}  // namespace

QuasiNewton::QuasiNewton(Bounds bounds)
    : bounds_(std::move(bounds)),
      memory_(bounds_.size() <= 1000 ? std::min<std::size_t>(10 * bounds_.size(), 200) : 20),
      best_(bounds_.size(), 1),
      origin_(best_),
      gradient_(bounds_.size()),
      move_(gradient_),
      former_gradient_(gradient_),
      moves_(0, bounds_.size()),
      changes_(moves_),
      direction_(gradient_),
      free_(gradient_),
      curvatures_(memory_),
      shares_(memory_) {}

void QuasiNewton::start(const Population& source, std::size_t row) {
    best_.resize(1);
    best_.replace(0, source, row);
    origin_.assign(best_);
    central_ = false;
    cost_scale_ = 0.0;
    moves_.resize(0);
    changes_.resize(0);
    begin_gradient();
    if (!is_ordinary(best_.costs(0, 0))) phase_ = Phase::done;
}

double QuasiNewton::share(std::size_t variable, double difference) const noexcept {
    return difference == 0.0 ? 0.0 : difference / bounds_.width(variable);
}

void QuasiNewton::begin_gradient() {
    for (std::size_t variable = 0; variable < move_.size(); ++variable) {
        move_[variable] =
            share(variable, best_.variables(0, variable) - origin_.variables(0, variable));
    }
    former_gradient_ = gradient_;
    origin_.assign(best_);
    probed_ = 0;
    phase_ = Phase::probing;
}

std::size_t QuasiNewton::batch_size() const noexcept {
    if (phase_ != Phase::probing) return done() ? 0 : 1;
    return probes_each() * std::min(max_probed, bounds_.size() - probed_);
}

double QuasiNewton::probe(std::size_t variable, std::size_t side) const noexcept {
    const double value = origin_.variables(0, variable);
    const double offset =
        std::max((central_ ? central_offset : forward_offset) * bounds_.width(variable),
                 8 * rounding * std::abs(value));
    const bool down = central_ ? side == 1 : value + offset > bounds_.upper()[variable];
    return bounds_.clamp(variable, down ? value - offset : value + offset);
}

double QuasiNewton::along_line(std::size_t variable) const noexcept {
    const double step = length_ * direction_[variable] * bounds_.width(variable);
    return bounds_.clamp(variable, origin_.variables(0, variable) + step);
}

void QuasiNewton::propose(Population& batch) const {
    batch.resize(batch_size());
    for (std::size_t row = 0; row < batch.size(); ++row) {
        batch.replace(row, origin_, 0);
        if (phase_ == Phase::probing) {
            const std::size_t variable = probed_ + row / probes_each();
            batch.variables(row, variable) = probe(variable, row % probes_each());
            continue;
        }
        for (std::size_t variable = 0; variable < bounds_.size(); ++variable) {
            batch.variables(row, variable) = along_line(variable);
        }
    }
}

void QuasiNewton::accept(const Population& batch) {
    if (phase_ == Phase::searching) {
        try_point(batch);
        return;
    }
    take_slopes(batch);
    if (probed_ < bounds_.size()) return;
    if (cost_scale_ == 0.0) {
        cost_scale_ = largest_magnitude(gradient_);
        for (double& slope : gradient_) slope = slope == 0.0 ? 0.0 : slope / cost_scale_;
    }
    remember_curvature();
    choose_direction();
}

void QuasiNewton::take_slopes(const Population& probes) {
    for (std::size_t row = 0; row < probes.size(); row += probes_each(), ++probed_) {
        // The origin stands in for a missing or unusable side.
        double rise = 0.0;
        double run = 0.0;
        for (std::size_t side = 0; side < probes_each(); ++side) {
            if (!is_ordinary(probes.costs(row + side, 0))) continue;
            const double sign = side == 0 ? 1.0 : -1.0;
            rise += sign * (probes.costs(row + side, 0) - origin_.costs(0, 0));
            run += sign * share(probed_, probe(probed_, side) - origin_.variables(0, probed_));
        }
        const double slope = run == 0.0 ? 0.0 : std::clamp(rise / run, -max_bound, max_bound);
        gradient_[probed_] =
            cost_scale_ == 0.0 ? slope : std::clamp(slope / cost_scale_, -max_slope, max_slope);
    }
}

void QuasiNewton::remember_curvature() {
    if (largest_magnitude(move_) == 0.0) return;
    for (std::size_t variable = 0; variable < gradient_.size(); ++variable) {
        direction_[variable] = gradient_[variable] - former_gradient_[variable];
    }
    push_row(moves_, move_, memory_);
    push_row(changes_, direction_, memory_);
}

double QuasiNewton::free_product(Span<const double> first,
                                 Span<const double> second) const noexcept {
    double sum = 0.0;
    for (std::size_t variable = 0; variable < first.size(); ++variable) {
        sum += free_[variable] * first[variable] * second[variable];
    }
    return sum;
}

/// The two-loop recursion, among the free variables and over the pairs that curve upwards there.
void QuasiNewton::choose_direction() {
    for (std::size_t variable = 0; variable < gradient_.size(); ++variable) {
        const std::vector<double>& wall =
            gradient_[variable] > 0 ? bounds_.lower() : bounds_.upper();
        free_[variable] = origin_.variables(0, variable) == wall[variable] ? 0.0 : 1.0;
        direction_[variable] = -free_[variable] * gradient_[variable];
    }
    const auto add = [&](double factor, Span<const double> values) {
        for (std::size_t variable = 0; variable < values.size(); ++variable) {
            direction_[variable] += factor * free_[variable] * values[variable];
        }
    };
    double scale = 0.0;
    for (std::size_t pair = moves_.rows(); pair-- > 0;) {
        curvatures_[pair] = free_product(moves_.row(pair), changes_.row(pair));
        if (curvatures_[pair] <= 0.0) continue;
        if (scale == 0.0) {
            scale = curvatures_[pair] / free_product(changes_.row(pair), changes_.row(pair));
        }
        shares_[pair] = free_product(moves_.row(pair), direction_) / curvatures_[pair];
        add(-shares_[pair], changes_.row(pair));
    }
    if (scale == 0.0) scale = first_move / largest_magnitude(direction_);
    for (double& entry : direction_) entry *= scale;
    for (std::size_t pair = 0; pair < moves_.rows(); ++pair) {
        if (curvatures_[pair] <= 0.0) continue;
        add(shares_[pair] - free_product(changes_.row(pair), direction_) / curvatures_[pair],
            moves_.row(pair));
    }
    const double descent = free_product(gradient_, direction_);
    if (!(descent < 0.0 && std::isfinite(descent))) {
        give_up_line();
        return;
    }
    length_ = std::min(1.0, 1.0 / largest_magnitude(direction_));
    tries_ = 0;
    phase_ = Phase::searching;
}

/// Lengthens the step while the cost falls almost linearly, and shortens it while it does not fall.
void QuasiNewton::try_point(const Population& trial) {
    double predicted = 0.0;
    for (std::size_t variable = 0; variable < gradient_.size(); ++variable) {
        predicted += gradient_[variable] *
                     share(variable, along_line(variable) - origin_.variables(0, variable));
    }
    predicted *= cost_scale_;
    const double cost = trial.costs(0, 0);
    const double change = cost - origin_.costs(0, 0);
    const bool may_go_on = ++tries_ < max_tries;
    if (cost < best_.costs(0, 0)) {
        best_.assign(trial);
        if (!is_ordinary(cost)) {
            phase_ = Phase::done;
        } else if (may_go_on && length_ >= 1.0 && change < 0.9 * predicted) {
            length_ *= 4.0;
        } else {
            begin_gradient();
        }
    } else if (best_.costs(0, 0) < origin_.costs(0, 0)) {
        begin_gradient();
    } else if (may_go_on && std::abs(predicted) > rounding * std::abs(origin_.costs(0, 0))) {
        // The least point of the parabola through both costs and the slope.
        const double vertex = is_ordinary(cost) ? 0.5 * predicted / (predicted - change) : 0.25;
        length_ *= vertex > 0.1 ? std::min(vertex, 0.5) : 0.1;
    } else {
        give_up_line();
    }
}

void QuasiNewton::give_up_line() {
    std::fill(direction_.begin(), direction_.end(), 0.0);
    if (!central_) {
        central_ = true;
        begin_gradient();
    } else if (moves_.rows() > 0) {
        moves_.resize(0);
        changes_.resize(0);
        choose_direction();
    } else {
        phase_ = Phase::done;
    }
}

void QuasiNewton::serialize(StateArchive& archive) {
    auto phase = static_cast<std::size_t>(phase_);
    archive.count(phase, 0, static_cast<std::size_t>(Phase::searching));
    phase_ = static_cast<Phase>(phase);
    archive.flag(central_);
    best_.serialize(archive, done() ? 0 : 1, 1);
    origin_.serialize(archive, best_.size(), best_.size());
    archive.real(cost_scale_, 0.0, max_bound);
    archive.count(probed_, 0, bounds_.size() - (phase_ == Phase::probing ? 1 : 0));
    for (std::vector<double>* const values : {&gradient_, &move_, &former_gradient_}) {
        archive.reals(*values, -max_bound, max_bound);
    }
    archive.rows(moves_, 0, memory_);
    archive.rows(changes_, moves_.rows(), moves_.rows());
    archive.reals(direction_);
    archive.real(length_, 0.0, max_bound);
    archive.count(tries_, 0, max_tries);
}

}  // namespace evodiv
