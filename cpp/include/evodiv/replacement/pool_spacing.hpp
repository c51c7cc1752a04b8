#pragma once

#include <array>
#include <optional>

#include "evodiv/core/limits.hpp"
#include "evodiv/indicators/distance_table.hpp"
#include "evodiv/indicators/pool_fronts.hpp"
#include "evodiv/replacement/spacing.hpp"

namespace evodiv {

/// `EuclideanSpacing` for a pool in which one slot changes between selections. It keeps all
/// distances, and the *rivals* of each member: those nearer than the threshold.
class PoolSpacing final : public Spacing {
public:
    PoolSpacing(const Bounds& bounds, std::size_t slots);

    /// Takes note of a new point in row `changed` of `variables`, and of a new threshold.
    /// @return The closest pair, if they are rivals.
    std::optional<std::array<Index, 2>> update(MatrixView variables, Index changed,
                                               double threshold);
    /// Starts a selection. Members without a rival survive in any case, and are admitted at once.
    void reset();

    [[nodiscard]] Span<const Word> rivals(Index slot) const noexcept { return rivals_[slot]; }
    /// The distance by which BNP finds the farthest candidate: the squared distance over the
    /// squared threshold. It is under 1 for rivals.
    [[nodiscard]] float apartness(Index one, Index other) const noexcept {
        return static_cast<float>(distances_.from(one)[other] / limit_);
    }

private:
    std::uint32_t approach(std::size_t block, Span<const Index> newcomers,
                           Span<float> nearest) override;
    /// Summarises a member's rivals in earlier slots. `nearest` is the squared distance to the
    /// nearest, which is `rival`. `farthest` is an upper bound on that to the farthest; infinity
    /// forces a new `survey`.
    struct Reach {
        double nearest = infinity;
        double farthest = infinity;
        Index rival = 0;
    };

    void find_rivals(Index slot) noexcept;
    /// Recomputes a slot's `Reach`, and drops the rivals that a lower threshold no longer covers.
    void survey(Index slot) noexcept;
    std::optional<std::array<Index, 2>> closest_rivals() noexcept;

    std::size_t slots_;
    UnitBox box_;
    DistanceTable distances_;
    BitRows rivals_;
    std::vector<Reach> reaches_;
    double latest_threshold_ = 0.0;
    /// The threshold as a sum of squares.
    double limit_ = 0.0;
};

}  // namespace evodiv
