#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/models/walls.hpp"

namespace evodiv {

/// The slopes of a `LinearModel` by finite differences, in one batch or two.
///
/// No probe leaves the box or the linear constraints. Where both ways along a direction are
/// blocked, the probe is tilted inwards, and one more probe measures what the tilt adds.
/// Directions whose probes give no value are tried once more, on the other side.
class Differences {
public:
    /// Level 0 takes the shortest forward differences. Higher ones take ever longer central
    /// differences, for the last digits and for values of limited precision.
    static constexpr std::size_t levels = 4;
    static constexpr std::size_t first_coarse_level = 2;

    explicit Differences(const Task& task);

    /// The shortest difference at level 0, as a share of the box.
    [[nodiscard]] static double shortest(const LinearModel& model) noexcept;

    /// @param integers Whether to probe the integers too, by whole steps.
    /// @param fenced Whether infeasible points give no objective.
    void begin(LinearModel& model, std::size_t level, bool integers, bool fenced);
    /// The points to evaluate. There are none once the slopes are in the model.
    [[nodiscard]] const Matrix& probes() const noexcept { return probes_; }
    void accept(LinearModel& model, const Population& evaluated, bool fenced);

    void serialize(StateArchive& archive, const LinearModel& model);

private:
    [[nodiscard]] double reach(const LinearModel& model) const noexcept;
    [[nodiscard]] double length_along(const LinearModel& model,
                                      Span<const double> direction) const noexcept;
    void add_real_probes(const LinearModel& model, const std::vector<Index>& wanted, double side);
    void add_integer_probes(LinearModel& model, Index variable);
    /// Adds a probe at `step`, whose change of value, times `weight`, adds to a direction's slope.
    void add_probe(const LinearModel& model, std::size_t direction, double weight);
    void find_jumps(LinearModel& model, const Population& evaluated);
    void find_repeats(LinearModel& model, const Population& evaluated) const;
    void write_slopes(LinearModel& model) const;

    std::size_t level_ = 0;
    bool is_retry_ = false;
    /// Those of the real variables come first, and then the axes of the integers.
    Matrix directions_;
    /// For each direction, every function's slope along it.
    Matrix along_;
    /// How much of the inward direction each one's probes contain.
    std::vector<double> tilts_;
    Matrix probes_;
    /// For each probe, its direction and its weight. The inward direction is numbered last.
    std::vector<Index> probed_;
    std::vector<double> weights_;

    Walls walls_;
    std::vector<double> step_;
    Matrix sums_;
    LinearConstraints linear_;
};

}  // namespace evodiv
