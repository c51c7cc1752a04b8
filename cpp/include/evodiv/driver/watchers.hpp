#pragma once

// Small observers of a run's results. None of them steers the search.

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "evodiv/core/population.hpp"
#include "evodiv/driver/trial.hpp"

namespace evodiv {

/// Remembers when a run last gained: when its best cost fell, or its front grew, by more than a
/// negligible amount.
class GainWatcher {
public:
    explicit GainWatcher(std::size_t n_obj) : marks_(0, n_obj) {}

    void offer(const Population& members, std::uint64_t evaluations);
    [[nodiscard]] std::uint64_t latest_gain() const noexcept { return latest_gain_; }
    void serialize(StateArchive& archive);

private:
    [[nodiscard]] bool is_gain(Span<const double> costs) const noexcept;
    void mark(Span<const double> costs);
    void measure_margins();

    /// The costs of the gains that no later one dominates.
    Matrix marks_;
    /// By how much a cost must be under a mark's to count.
    std::vector<double> margins_;
    /// The first usable cost, which tells the scale of a single objective.
    double first_cost_ = not_measured;
    std::uint64_t latest_gain_ = 0;
};

/// Counts failed evaluations, and judges whether the run is worth going on with.
class FailureWatcher {
public:
    void offer(const Outcomes& outcomes);
    /// Takes outcomes from before the run was resumed, which never make it hopeless.
    void recall(const Outcomes& outcomes);

    [[nodiscard]] std::uint64_t failures() const noexcept { return failures_; }
    [[nodiscard]] const std::string& first_reason() const noexcept { return first_reason_; }
    /// A run that ended as hopeless counts afresh once resumed, as the cause may have been mended.
    [[nodiscard]] bool hopeless() const noexcept;
    /// The fewest further evaluations after which the run could be hopeless, and at least 1.
    [[nodiscard]] std::size_t margin() const noexcept;
    void serialize(StateArchive& archive);
    /// What `hopeless` goes by, which older checkpoints lack.
    void serialize_recent(StateArchive& archive);

private:
    void forgive_if_hopeless() noexcept;

    std::uint64_t failures_ = 0;
    std::string first_reason_;
    std::uint64_t recent_ = 0;
    std::uint64_t recent_failures_ = 0;
    std::uint64_t in_a_row_ = 0;
};

/// Notices an equality whose values are so small that its tolerance lets nearly every point pass.
class ToleranceWatcher {
public:
    /// @param has_linear Whether some equalities may be kept exactly by the search.
    ToleranceWatcher(double tolerance, bool has_linear)
        : tolerance_(tolerance), has_linear_(has_linear) {}

    /// Only the first few points are looked at, since later ones are meant to be feasible.
    void offer(const Population& sampled);
    [[nodiscard]] std::vector<std::string> warnings() const;
    void serialize(StateArchive& archive);

private:
    double tolerance_;
    bool has_linear_;
    std::uint64_t points_ = 0;
    /// For each equality: how many points passed, and the largest magnitude.
    std::vector<double> passed_;
    std::vector<double> largest_;
};

}  // namespace evodiv
