#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/core/search.hpp"

namespace evodiv {

/// A tolerance for violation that shrinks with the budget, as BNP's distance does, so that a
/// population can cross infeasible ground: the epsilon level of Takahama and Sakai (2006).
///
/// Each constraint is measured in its own typical size, so that its unit does not matter.
class ViolationTolerance {
public:
    /// @param end The progress from which no violation is tolerated.
    ViolationTolerance(const Task& task, double end);

    /// Takes each constraint's typical size from evaluated points that are spread over the box.
    /// The first tolerance is the violation under which the share `tolerated` of them lie.
    void learn(const Population& sample, double tolerated);

    /// The sum of what a member misses each constraint by, in typical sizes; infinite for NaN.
    /// It is the problem's own total if the single values are unknown, or before `learn`.
    [[nodiscard]] double violation(const Population& points, std::size_t row) const noexcept;
    [[nodiscard]] double at(double progress) const noexcept;

    /// Rewrites the costs of the infeasible members: by their objectives if their violation is at
    /// most `tolerance`, and else by that violation. A later call may use any other tolerance.
    /// With a tolerance of 0 the costs differ from the driver's only in the scaling.
    void relax(Population& points, double tolerance) const noexcept;

    void serialize(StateArchive& archive);

private:
    std::vector<double> signs_;
    double equality_tolerance_;
    double end_;
    std::vector<double> sizes_;
    double initial_ = 0.0;
};

}  // namespace evodiv
