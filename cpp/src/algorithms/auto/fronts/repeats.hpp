#pragma once

#include <string>
#include <vector>

#include "evodiv/core/search.hpp"

namespace evodiv::automatic {

/// Measures the points of a noisy front afresh. The values that got them onto the front were the
/// lucky ones, so only new values are averaged.
class FrontRepeats {
public:
    explicit FrontRepeats(const Task& task);

    [[nodiscard]] bool begun() const noexcept { return points_.size() != 0; }
    /// Chooses as many of `front` as that many evaluations can measure.
    void begin(const Population& front, double evaluations);
    void cancel();

    /// Resizes `batch` to `count` of the points, each in its turn.
    void propose(Population& batch, std::size_t count);
    /// Takes the values of those of `results` that are repeats.
    void record(const Population& results);

    /// The points that were feasible in most of their repeats, with the means of those.
    [[nodiscard]] const Population& means() const noexcept { return means_; }
    /// Tells the user what the values of the front are.
    [[nodiscard]] std::string note() const;

    void serialize(StateArchive& archive);

private:
    void gather_means();

    const Task& task_;
    /// Their costs are the running means.
    Population points_;
    /// For each point and objective, the sum of the squared deviations from the mean.
    Matrix squares_;
    std::vector<double> successes_;
    std::vector<double> failures_;
    std::size_t next_ = 0;
    Population means_;
};

}  // namespace evodiv::automatic
