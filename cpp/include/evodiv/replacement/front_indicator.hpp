#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "evodiv/core/bits.hpp"
#include "evodiv/indicators/scaling.hpp"
#include "evodiv/indicators/weighted_hypervolume.hpp"

namespace evodiv {

/// Computes each member's contribution to a quality indicator of its front, in a pool that changes
/// little between calls. It caches results, which affects only its speed.
class FrontIndicator {
public:
    virtual ~FrontIndicator() = default;

    /// Called before the point in `slot` changes.
    virtual void forget(Index slot) = 0;
    /// Called before the first contributions are asked for, and whenever the scaling has changed.
    virtual void rescale(const ObjectiveScaler& scaler) = 0;
    /// One value for each slot; only those of the slots in `wanted` are valid.
    /// @pre `front` is at least two rows of `costs` that do not dominate each other.
    virtual Span<const double> contributions(MatrixView costs, Span<const Word> front,
                                             Span<const Word> wanted) = 0;
    /// Like `contributions`, for a caller that only seeks the least value (if `for_least`) or the
    /// greatest. It may remove from `wanted` the members that cannot have that value.
    virtual Span<const double> contenders(MatrixView costs, Span<const Word> front,
                                          Span<Word> wanted, bool /*for_least*/) {
        return contributions(costs, front, wanted);
    }
};

/// The hypervolume, up to a point `offset` past the front's worst scaled value in each objective.
/// From five objectives on it is estimated, with samples drawn from `seed`.
/// @param region A preferred region, in costs, which makes the hypervolume a weighted one.
[[nodiscard]] std::unique_ptr<FrontIndicator> make_hypervolume_indicator(
    std::size_t slots, std::size_t n_obj, double offset, std::optional<PreferredRegion> region,
    std::uint64_t seed);

/// R2 with the weights of `r2_weights`.
/// @param preferred The point, in costs, from which it measures; if empty, the scaler's ideal.
[[nodiscard]] std::unique_ptr<FrontIndicator> make_r2_indicator(std::size_t slots,
                                                                std::size_t n_obj,
                                                                std::vector<double> preferred);

}  // namespace evodiv
