#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "evodiv/core/population.hpp"
#include "evodiv/indicators/running_scaler.hpp"
#include "evodiv/replacement/front_indicator.hpp"
#include "evodiv/replacement/pool_spacing.hpp"

namespace evodiv {

/// BNP by dominance and an indicator, in a pool that loses one member (Chacón Castillo's thesis,
/// algorithm 17). The survivors and clear candidates are ranked into fronts. The best candidate is
/// the one that contributes most to the first front that holds a candidate.
///
/// If no two members are too near each other, the loser is the one that contributes least to the
/// last front, as in SMS-EMOA and R2-EMOA. Otherwise the loser is one of the closest pair: once
/// either of them survives, the other is the last that BNP would take. So BNP runs only until then.
/// Among equal contributions the newcomer is best, then the slots before it, cyclically.
class SteadyReplacement {
public:
    /// @param slots The size of the pool, newcomer included.
    SteadyReplacement(const Bounds& bounds, std::size_t n_obj, std::size_t slots, bool normalize,
                      std::unique_ptr<FrontIndicator> indicator);

    /// Takes in every row of `pool` but `vacant`, which must be a copy of another row. Call it
    /// once.
    void start(const Population& pool, Index vacant);
    /// Takes in row `newcomer`, the vacant one, and returns the row that becomes vacant.
    Index exchange(const Population& pool, Index newcomer, double threshold);

    /// The front that a member is in, from 0.
    [[nodiscard]] Index rank(Index slot) const noexcept { return fronts_.rank(slot); }
    /// Saves only the scaling; everything else is recomputed from the pool.
    void serialize(StateArchive& archive) { scaling_.serialize(archive); }

    /// `best` and `admit` make this class the rule that `exchange` passes to BNP.
    std::optional<Index> best(Spacing& spacing);
    void admit(Index survivor);

private:
    Index loser_of(std::array<Index, 2> closest);
    /// The member of `wanted` with the greatest contribution times `sign`.
    Index extreme(Span<const Word> front, Span<const Word> wanted, double sign);
    void fit_scale();
    /// Takes `gone` out of `counted_`, renews `front_`, and empties `gone`.
    void stop_counting(Span<Word> gone) noexcept;
    [[nodiscard]] bool is_unopposed(Index candidate) const noexcept;
    void cast_shadow(Index member) noexcept;

    Bounds bounds_;
    std::size_t slots_;
    std::unique_ptr<FrontIndicator> indicator_;
    RunningScaler scaling_;
    PoolDominance dominance_;
    PoolFronts fronts_;
    /// Made when the threshold is first positive.
    std::unique_ptr<PoolSpacing> spacing_;
    bool scale_changed_ = true;
    /// The member of the first front that is worst in each objective, among those `surveyed_`.
    std::vector<Index> worst_;
    std::vector<Word> surveyed_;
    std::vector<Index> first_front_;

    // The state of one exchange.
    MatrixView costs_;
    Index newcomer_ = 0;
    bool fitted_ = false;
    /// Those that count as dominators: all but the penalised and the fronts that are finished.
    std::vector<Word> counted_;
    /// The members of `counted_` that no other member of it dominates.
    std::vector<Word> front_;
    std::vector<Word> clear_;
    /// Those that the latest survivor has penalised.
    std::vector<Word> penalized_;
    std::vector<Word> candidates_;
    std::vector<Word> contenders_;
    /// The members that a survivor of the current front dominates. They can never join that front.
    std::vector<Word> shadow_;
    bool shadow_cast_ = false;
};

}  // namespace evodiv
