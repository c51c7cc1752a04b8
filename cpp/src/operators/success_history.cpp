#include "evodiv/operators/success_history.hpp"

#include <algorithm>

#include "evodiv/core/ordering.hpp"

namespace evodiv {
namespace {

/// Limits the memories. The Lehmer mean of values with both signs is unbounded, and redrawing until
/// a value is positive would take very long around a centre far below 0.
constexpr double max_centre = 4.0;

}  // namespace

SuccessHistory::SuccessHistory(std::size_t slots, const std::vector<double>& initial)
    : memories_(0, initial.size()),
      used_(0, initial.size()),
      sums_(initial.size()),
      squares_(initial.size()) {
    for (std::size_t slot = 0; slot < slots; ++slot) memories_.append(initial);
}

void SuccessHistory::record(std::size_t trial, double before, double after) noexcept {
    constexpr double least_weight = 1e-280;
    const double gain = is_ordinary(before) && is_ordinary(after) ? before - after : 0.0;
    const double weight = std::max(gain, least_weight);
    for (std::size_t parameter = 0; parameter < sums_.size(); ++parameter) {
        const double value = used_(trial, parameter);
        sums_[parameter] += weight * value;
        squares_[parameter] += weight * value * value;
    }
    successes_ = true;
}

std::optional<double> SuccessHistory::mean(std::size_t parameter) const noexcept {
    if (sums_[parameter] == 0.0) return std::nullopt;
    return squares_[parameter] / sums_[parameter];
}

void SuccessHistory::store(std::size_t parameter, double value) noexcept {
    memories_(position_, parameter) = std::clamp(value, -max_centre, max_centre);
}

void SuccessHistory::forget_successes() noexcept {
    std::fill(sums_.begin(), sums_.end(), 0.0);
    std::fill(squares_.begin(), squares_.end(), 0.0);
    successes_ = false;
}

void SuccessHistory::serialize(StateArchive& archive, std::size_t most_trials) {
    archive.reals(memories_.values(), -max_centre, max_centre);
    archive.count(position_, 0, slots() - 1);
    std::size_t waiting = trials();
    archive.count(waiting, 0, most_trials);
    begin(waiting);
    archive.reals(used_.values(), -max_used, max_used);
}

}  // namespace evodiv
