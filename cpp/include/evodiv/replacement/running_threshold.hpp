#pragma once

#include <cstddef>

#include "evodiv/core/search.hpp"
#include "evodiv/replacement/threshold.hpp"

namespace evodiv {

/// The threshold during one run. It follows the schedule and, if that is `adaptive`, also chooses
/// the schedule's initial value.
///
/// The adaptive value is at most the distance between members that fill the box evenly. It falls
/// below that when the rest of the run is too short for the population to converge from so wide a
/// spread. The measure is how often the population can still be renewed: the share of children that
/// survive, times the generations left. More variables need more renewals. So a long run gets the
/// full threshold, while a short run, or one in which few children succeed, gets a small one.
class RunningThreshold {
public:
    RunningThreshold(const ThresholdSchedule& schedule, const Task& task, std::size_t members);

    /// Threshold once the share `progress` of the budget is spent.
    [[nodiscard]] double at(double progress) const noexcept { return schedule_.at(progress); }

    /// Records a replacement in which `entered` of the `children` survived.
    void record(std::size_t children, std::size_t entered, double progress) noexcept;
    /// Likewise, from the surviving rows of a pool that holds the members and then the children.
    void record(Span<const Index> survivors, std::size_t children, double progress) noexcept;

    /// Saves nothing unless the schedule is adaptive.
    void serialize(StateArchive& archive);

private:
    ThresholdSchedule schedule_;
    std::size_t members_;
    double variables_;
    bool one_objective_;
    double widest_;
    /// The first population counts as one.
    double generations_ = 1.0;
    /// A running mean of the share of children that survive.
    double success_ = 0.5;
    /// Counts for the current generation.
    std::size_t children_ = 0;
    std::size_t entered_ = 0;
};

}  // namespace evodiv
