#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "evodiv/core/random.hpp"
#include "evodiv/menu/plan_state.hpp"

namespace evodiv::menu {

/// The iterated local search of the memetic algorithm, which can pause at any move.
///
/// An iteration climbs over all replacements of one dish and, for the repetition objective, over
/// all exchanges of two days. It then returns to the best plan so far and redraws the days that
/// break a daily limit, or else a day that adds to the worst overall miss, or else any day.
class IteratedLocalSearch {
public:
    /// @throws std::invalid_argument if the neighbourhood has more than 16 million moves.
    IteratedLocalSearch(const Model& model, const Plan& plan);

    /// Forgets everything and begins at `plan`.
    void start(const Plan& plan);

    /// Goes on for about `work` units, but not beyond the end of an iteration.
    /// @return The work done.
    std::int64_t advance(std::int64_t work, Random& random);

    /// Iterations completed since the start.
    [[nodiscard]] int iterations() const noexcept { return iterations_; }
    /// The best plan since the start, including those of an unfinished climb.
    [[nodiscard]] const Solution& best() const noexcept { return best_; }

private:
    enum class Phase : std::uint8_t { replace, exchange, redraw };

    void begin(Phase phase);
    std::int64_t scan(Random& random);
    std::int64_t try_replacement(std::uint32_t move);
    std::int64_t try_exchange(std::uint32_t move);
    void keep_if_better(bool already_better);
    void record();
    void choose_days(Random& random);
    int day_behind_worst_miss(Random& random) const;
    std::int64_t redraw(Random& random);

    const Model* model_;
    PlanState state_;
    Score current_;  // without the daily part
    Solution best_;
    Day scratch_;
    std::vector<std::pair<int, int>> placements_;  // every (slot, dish)
    std::vector<std::uint32_t> replacements_;
    std::vector<std::uint32_t> exchanges_;
    std::vector<int> to_redraw_;
    Phase phase_ = Phase::replace;
    std::size_t scanned_ = 0;
    bool improved_ = false;
    int iterations_ = 0;
};

}  // namespace evodiv::menu
