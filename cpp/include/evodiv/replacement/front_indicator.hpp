#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "evodiv/core/bits.hpp"
#include "evodiv/indicators/scaling.hpp"
#include "evodiv/indicators/weighted_hypervolume.hpp"

namespace evodiv {

/// What a quality indicator loses without each member of a front, in a pool that changes little
/// between questions. What it remembers changes the time taken, never an answer.
class FrontIndicator {
public:
    virtual ~FrontIndicator() = default;

    /// Called before the point in `slot` changes.
    virtual void forget(Index slot) = 0;
    /// Called before the first question, and whenever the scaling has changed.
    virtual void rescale(const ObjectiveScaler& scaler) = 0;
    /// A value for each slot, of which those in `wanted` are set.
    /// @pre `front` is at least two rows of `costs` that do not dominate each other.
    virtual Span<const double> contributions(MatrixView costs, Span<const Word> front,
                                             Span<const Word> wanted) = 0;
    /// Like `contributions`, but it may first take out of `wanted` members whose value is surely
    /// not the least of them, or, unless `for_least`, surely not the greatest.
    virtual Span<const double> contenders(MatrixView costs, Span<const Word> front,
                                          Span<Word> wanted, bool /*for_least*/) {
        return contributions(costs, front, wanted);
    }
};

/// The hypervolume, up to a point `offset` past the front's worst scaled value in each objective.
/// From five objectives on it is estimated, with samples drawn from `seed`.
/// @param region In costs; it makes the hypervolume a weighted one.
[[nodiscard]] std::unique_ptr<FrontIndicator> make_hypervolume_indicator(
    std::size_t slots, std::size_t n_obj, double offset, std::optional<PreferredRegion> region,
    std::uint64_t seed);

/// R2 with the weights of `r2_weights`.
/// @param preferred The point, in costs, from which it measures; if empty, the scaler's ideal.
[[nodiscard]] std::unique_ptr<FrontIndicator> make_r2_indicator(std::size_t slots,
                                                                std::size_t n_obj,
                                                                std::vector<double> preferred);

}  // namespace evodiv
