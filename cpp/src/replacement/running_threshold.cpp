#include "evodiv/replacement/running_threshold.hpp"

#include <algorithm>
#include <cmath>

#include "evodiv/core/limits.hpp"

namespace evodiv {
namespace {

/// The threshold grows by a factor of e for this many remaining renewals of the population, times
/// the number of variables.
constexpr double renewals_per_widening = 8.0;
/// The least threshold, as a share of the greatest; it still keeps near-copies out. It is lower for
/// one objective, where the members must come close together to reach full precision.
constexpr double narrowest_for_one_objective = 0.015;
constexpr double narrowest_for_a_front = 0.15;
/// With one objective, the threshold is 0 in the last generations: this many for each variable. The
/// population takes about that long to converge on its best point.
constexpr double closing_generations = 8.0;
/// The weight of the latest generation in the mean success.
constexpr double success_renewal = 0.05;

/// About the distance between neighbours when `members` points fill the box. It gives the published
/// values: 0.29 for 250 members of 10 variables, and 0.43 for 100 members of 30.
double even_spacing(std::size_t members, double variables) noexcept {
    return 0.5 * std::pow(static_cast<double>(members), -1.0 / variables);
}

}  // namespace

RunningThreshold::RunningThreshold(const ThresholdSchedule& schedule, const Task& task,
                                   std::size_t members)
    : schedule_(schedule),
      members_(members),
      variables_(static_cast<double>(task.n_var())),
      one_objective_(task.n_obj == 1),
      widest_(even_spacing(members, variables_)) {
    if (schedule_.adaptive) schedule_.initial = widest_;
}

void RunningThreshold::record(std::size_t children, std::size_t entered, double progress) noexcept {
    if (!schedule_.adaptive) return;
    children_ += children;
    entered_ += std::min(entered, children);
    // The threshold changes only once a generation, since a steady-state pool recomputes all
    // distances whenever it rises.
    if (children_ < members_) return;
    const auto tried = static_cast<double>(children_);
    generations_ += tried / static_cast<double>(members_);
    success_ += success_renewal * (static_cast<double>(entered_) / tried - success_);
    children_ = entered_ = 0;
    if (progress <= 0.0) return;

    // The generations left are extrapolated from the progress, which also works under a time limit.
    const double left = generations_ * (1.0 - progress) / progress;
    const double narrowest = one_objective_ ? narrowest_for_one_objective : narrowest_for_a_front;
    const double widenings = success_ * left / (renewals_per_widening * variables_);
    const bool closing = one_objective_ && left < closing_generations * variables_;
    schedule_.initial =
        closing ? 0.0 : widest_ * std::exp(std::min(std::log(narrowest) + widenings, 0.0));
}

void RunningThreshold::record(Span<const Index> survivors, std::size_t children,
                              double progress) noexcept {
    if (!schedule_.adaptive) return;
    const auto is_child = [&](Index row) { return row >= members_ && row < members_ + children; };
    const auto entered = std::count_if(survivors.begin(), survivors.end(), is_child);
    record(children, static_cast<std::size_t>(entered), progress);
}

void RunningThreshold::serialize(StateArchive& archive) {
    if (!schedule_.adaptive) return;
    archive.real(schedule_.initial, 0.0, 1.0);
    archive.real(generations_, 1.0, max_bound);
    archive.real(success_, 0.0, 1.0);
    archive.count(children_, 0, members_ - 1);
    archive.count(entered_, 0, children_);
}

}  // namespace evodiv
