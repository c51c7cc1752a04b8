#include "evodiv/replacement/strength_truncation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "evodiv/core/limits.hpp"
#include "evodiv/indicators/pool_fronts.hpp"

namespace evodiv {
namespace {

/// The least of `values` above `floor`, and how often it occurs.
std::pair<double, std::size_t> next_distance(Span<const double> values, double floor) noexcept {
    double least = infinity;
    for (const double value : values) least = std::min(least, value > floor ? value : infinity);
    return {least, static_cast<std::size_t>(std::count(values.begin(), values.end(), least))};
}

}  // namespace

Span<const Index> StrengthTruncation::select(MatrixView costs, std::size_t count) {
    table_.build(costs);
    scaler_.fit(costs, table_.first_front());
    scaler_.apply(costs, scaled_);
    points_.assign(scaled_);
    sum_strengths();

    // A density is under 1, so it only breaks ties between sums of strengths. Members with a
    // greater sum than the last survivor's need no density.
    const double last = fitness_[sorter_.order(fitness_)[count - 1]];
    if (table_.first_front().size() > count) {
        truncate(count);
        points_.assign(scaled_);
        for (const Index member : survivors_) fitness_[member] += density(member);
        return survivors_;
    }
    for (Index member = 0; member < costs.rows(); ++member) {
        if (fitness_[member] <= last) fitness_[member] += density(member);
    }
    return sorter_.order(fitness_).subspan(0, count);
}

void StrengthTruncation::sum_strengths() {
    strengths_.assign(table_.size(), 0.0);
    fitness_.assign(table_.size(), 0.0);
    for (std::size_t member = 0; member < table_.size(); ++member) {
        for_each_member(table_.dominators(member), [&](Index other) { ++strengths_[other]; });
    }
    for (std::size_t member = 0; member < table_.size(); ++member) {
        double sum = 0.0;
        for_each_member(table_.dominators(member), [&](Index other) { sum += strengths_[other]; });
        fitness_[member] = sum;
    }
}

Span<double> StrengthTruncation::distances(Index member) {
    points_.hide(member);
    least_distance_ = points_.measure(scaled_.row(member).data(), kernels::Gap::squared);
    points_.overwrite(member, scaled_.row(member).data());
    return points_.gaps();
}

double StrengthTruncation::density(Index member) {
    const Span<double> squares = distances(member);
    squares[member] = infinity;
    const auto neighbor = static_cast<std::size_t>(std::sqrt(static_cast<double>(squares.size())));
    std::nth_element(squares.begin(), squares.begin() + neighbor - 1, squares.end());
    return 1.0 / (std::sqrt(squares[neighbor - 1]) + 2.0);
}

void StrengthTruncation::find_nearest(Index member) {
    distances(member);
    nearest_[member] = least_distance_;
    neighbors_[member] = points_.first_within(least_distance_);
}

void StrengthTruncation::truncate(std::size_t count) {
    survivors_.assign(table_.first_front().begin(), table_.first_front().end());
    for (Index member = 0; member < fitness_.size(); ++member) {
        if (fitness_[member] > 0.0) points_.hide(member);
    }
    nearest_.resize(fitness_.size());
    neighbors_.resize(fitness_.size());
    for (const Index member : survivors_) find_nearest(member);
    while (true) {
        double least = infinity;
        for (const Index member : survivors_) least = std::min(least, nearest_[member]);
        auto loser = survivors_.end();
        for (auto member = survivors_.begin(); member != survivors_.end(); ++member) {
            if (nearest_[*member] > least) continue;
            if (loser == survivors_.end() || is_more_crowded(*member, *loser)) loser = member;
            // Duplicates are dropped before all others, and their order hardly matters.
            if (least == 0.0) break;
        }
        const Index dropped = *loser;
        survivors_.erase(loser);
        if (survivors_.size() == count) return;
        points_.hide(dropped);
        for (const Index member : survivors_) {
            if (neighbors_[member] == dropped) find_nearest(member);
        }
    }
}

bool StrengthTruncation::is_more_crowded(Index one, Index other) {
    const Span<const double> first = distances(one);
    first_list_.assign(first.begin(), first.end());
    const Span<const double> second = distances(other);
    for (double floor = -1.0; floor < infinity;) {
        const auto [own, own_count] = next_distance(first_list_, floor);
        const auto [rival, rival_count] = next_distance(second, floor);
        if (own != rival) return own < rival;
        if (own_count != rival_count) return own_count > rival_count;
        floor = own;
    }
    return false;
}

}  // namespace evodiv
