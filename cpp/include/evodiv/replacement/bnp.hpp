#pragma once

#include <cstddef>
#include <optional>

#include "evodiv/core/interruption.hpp"
#include "evodiv/replacement/spacing.hpp"

namespace evodiv {

/// Best-non-penalised replacement (Romero Ruiz and Segura, 2018; Chacón Castillo's thesis).
///
/// Survivors are chosen one at a time until there are `count`. A candidate is *clear* if no
/// survivor is nearer to it than the threshold, and *penalised* otherwise. The best clear candidate
/// survives or, if all are penalised, the one farthest from its nearest survivor. `spacing`
/// supplies the distances and collects the survivors, and `rule` says what is best:
///
///     std::optional<Index> best(Spacing&);  // among the clear candidates, if there is one
///     void admit(Index survivor);           // told of every survivor, however it was chosen
///
/// @pre `spacing` was reset for this pool, which has at least `count` candidates.
template <class Rule>
void select_best_non_penalized(Spacing& spacing, Rule& rule, std::size_t count) {
    while (spacing.survivors().size() < count) {
        const std::optional<Index> best = rule.best(spacing);
        const Index survivor = best ? *best : spacing.farthest();
        spacing.admit(survivor);
        rule.admit(survivor);
        // Reading the clock costs about as much as choosing a survivor of a small population.
        if (spacing.survivors().size() % 256 == 0) allow_interruption();
    }
}

/// The rule for one objective: the candidates are numbered from best to worst.
class InOrderRule {
public:
    std::optional<Index> best(Spacing& spacing) {
        for (; block_ * Spacing::block_size < spacing.size(); ++block_) {
            if (block_ == foreseen_) {
                spacing.foresee(block_, blocks_foreseen);
                foreseen_ += blocks_foreseen;
            }
            if (const std::uint32_t clear = spacing.clear_block(block_)) {
                return static_cast<Index>(block_ * Spacing::block_size + lowest_bit(clear));
            }
        }
        return std::nullopt;
    }
    void admit(Index /*survivor*/) noexcept {}

private:
    static constexpr std::size_t blocks_foreseen = 16;

    std::size_t block_ = 0;
    std::size_t foreseen_ = 0;
};

}  // namespace evodiv
