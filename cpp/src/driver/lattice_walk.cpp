#include "lattice_walk.hpp"

#include <algorithm>
#include <cmath>

namespace evodiv {

LatticeWalk::LatticeWalk(const Task& task)
    : task_(task), least_(task.linear.size()), most_(task.linear.size()) {
    matrix_.assign(task.linear.coefficients);
    for (std::size_t j = 0; j < task.n_var(); ++j) {
        if (task.integral[j]) integers_.push_back(j);
        for (const auto& [row, value] : matrix_.column(j)) {
            least_[row] += value * (value > 0.0 ? task.bounds.lower() : task.bounds.upper())[j];
            most_[row] += value * (value > 0.0 ? task.bounds.upper() : task.bounds.lower())[j];
        }
    }
}

double LatticeWalk::Level::value() const noexcept {
    return least + std::fmod(start + taken, count);
}

void LatticeWalk::fix(const Level& level, double sign) {
    const double above = level.value() - task_.bounds.lower()[level.variable];
    const double below = level.value() - task_.bounds.upper()[level.variable];
    for (const auto& [row, value] : matrix_.column(level.variable)) {
        least_[row] += sign * value * (value > 0.0 ? above : below);
        most_[row] += sign * value * (value > 0.0 ? below : above);
    }
}

void LatticeWalk::descend(Random& random) {
    // Rounding must not cost a value; one too many only costs time.
    constexpr double slack = 1e-6;
    const std::size_t j = integers_[levels_.size()];
    const double lower = task_.bounds.lower()[j];
    const double upper = task_.bounds.upper()[j];
    double least = lower;
    double most = upper;
    for (const auto& [row, value] : matrix_.column(j)) {
        const double up = (task_.linear.upper[row] - least_[row]) / std::abs(value) + slack;
        const double down = (most_[row] - task_.linear.lower[row]) / std::abs(value) + slack;
        most = std::min(most, lower + std::floor(value > 0.0 ? up : down));
        least = std::max(least, upper - std::floor(value > 0.0 ? down : up));
    }
    const double count = std::max(most - least + 1.0, 0.0);
    levels_.push_back({j, least, count, std::floor(random.uniform() * count)});
}

bool LatticeWalk::next(Span<double> point, Random& random) {
    for (std::size_t steps = 0; steps < 4 * integers_.size(); ++steps) {
        if (levels_.empty()) descend(random);
        Level& level = levels_.back();
        if (level.taken != 0.0) fix(level, -1.0);
        if (level.taken == level.count) {
            levels_.pop_back();
            continue;
        }
        ++level.taken;
        fix(level, 1.0);
        if (levels_.size() < integers_.size()) {
            descend(random);
            continue;
        }
        for (const Level& each : levels_) point[each.variable] = each.value();
        return true;
    }
    return false;
}

}  // namespace evodiv
