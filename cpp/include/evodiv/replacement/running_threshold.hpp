#pragma once

#include <cstddef>

#include "evodiv/core/search.hpp"
#include "evodiv/replacement/threshold.hpp"

namespace evodiv {

/// The threshold of one run: that of its schedule, whose initial value, if `adaptive`, sets itself.
///
/// An adaptive value is at most the spacing of members that fill the box evenly. It stays there
/// only while the search can afford it: the share of children that survive, times the generations
/// left, tells how often the population can still be renewed, and narrowing it down takes a number
/// of renewals that grows with the variables. So a short run, or a landscape on which few children
/// succeed at the present distance, gets a small threshold, and a long run the full one.
class RunningThreshold {
public:
    RunningThreshold(const ThresholdSchedule& schedule, const Task& task, std::size_t members);

    /// Threshold once the share `progress` of the budget is spent.
    [[nodiscard]] double at(double progress) const noexcept { return schedule_.at(progress); }

    /// Takes note of a replacement that `entered` of the `children` survived.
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
    /// Counts of the generation in hand.
    std::size_t children_ = 0;
    std::size_t entered_ = 0;
};

}  // namespace evodiv
