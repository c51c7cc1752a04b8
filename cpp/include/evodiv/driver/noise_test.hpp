#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include "evodiv/core/population.hpp"

namespace evodiv {

/// Has one evaluated point evaluated again, to see whether its values change.
class NoiseTest {
public:
    explicit NoiseTest(Population empty) : point_(std::move(empty)) {}

    [[nodiscard]] bool needs_point() const noexcept { return !done_ && point_.size() == 0; }
    /// Keeps the best of the rows that it is offered. A row is of no use if all its values are 0,
    /// which noise in proportion to them would not change, or if one is no ordinary number.
    void offer(const Population& evaluated, std::size_t row);

    [[nodiscard]] bool is_due() const noexcept { return !done_ && point_.size() != 0; }
    /// Fills `batch` with copies of the point: 1 to 4, as the budget allows.
    void propose(Population& batch, std::optional<std::uint64_t> budget) const;
    void accept(const Population& batch);

    [[nodiscard]] bool objectives_vary() const noexcept { return objectives_vary_; }
    [[nodiscard]] bool constraints_vary() const noexcept { return constraints_vary_; }

    void serialize(StateArchive& archive);

    /// A smaller budget has no evaluation to spare for the test.
    static constexpr std::uint64_t least_budget = 20;

private:
    Population point_;
    bool done_ = false;
    bool objectives_vary_ = false;
    bool constraints_vary_ = false;
};

}  // namespace evodiv
