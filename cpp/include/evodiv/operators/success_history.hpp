#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "evodiv/core/matrix.hpp"
#include "evodiv/core/random.hpp"
#include "evodiv/core/state.hpp"

namespace evodiv {

/// Memories of the control parameters that made successful trials (Tanabe and Fukunaga, 2013).
///
/// In each generation, call `begin`, write each trial's parameters to `used`, and `record` the
/// successes. If there were any, `store` their means and call `advance`.
class SuccessHistory {
public:
    /// Marks a memory of crossover rates whose successful values were all 0.
    static constexpr double terminal = -1.0;
    /// Largest magnitude of a used value; it keeps the weighted sums finite.
    static constexpr double max_used = 1000.0;

    /// @param initial What each parameter's memories hold at first.
    SuccessHistory(std::size_t slots, const std::vector<double>& initial);

    [[nodiscard]] std::size_t slots() const noexcept { return memories_.rows(); }
    /// One centre for each parameter.
    [[nodiscard]] Span<const double> centres(std::size_t slot) const noexcept {
        return memories_.row(slot);
    }

    void begin(std::size_t trials) { used_.resize(trials); }
    [[nodiscard]] std::size_t trials() const noexcept { return used_.rows(); }
    [[nodiscard]] Span<double> used(std::size_t trial) noexcept { return used_.row(trial); }

    /// Records a successful trial, weighted by its gain. If either cost is not ordinary, the trial
    /// counts only in a generation without other successes. @pre after < before
    void record(std::size_t trial, double before, double after) noexcept;
    [[nodiscard]] bool has_successes() const noexcept { return successes_; }
    /// The weighted Lehmer mean of the successful values; none if they are all 0.
    [[nodiscard]] std::optional<double> mean(std::size_t parameter) const noexcept;

    /// The value in the slot that will be overwritten next.
    [[nodiscard]] double stored(std::size_t parameter) const noexcept {
        return memories_(position_, parameter);
    }
    void store(std::size_t parameter, double value) noexcept;
    void advance() noexcept { position_ = (position_ + 1) % slots(); }
    void forget_successes() noexcept;

    void serialize(StateArchive& archive, std::size_t most_trials);

private:
    Matrix memories_;
    std::size_t position_ = 0;
    Matrix used_;
    std::vector<double> sums_;
    std::vector<double> squares_;
    bool successes_ = false;
};

}  // namespace evodiv
