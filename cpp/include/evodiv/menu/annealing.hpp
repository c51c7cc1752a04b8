#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "evodiv/core/random.hpp"
#include "evodiv/menu/solver.hpp"

namespace evodiv::menu {

/// Simulated annealing that moves between admissible days, slot by slot or a day at a time.
///
/// A move never makes a day miss its limits by more. Overall limits and rules are penalties whose
/// weight rises while they are broken, and some moves aim at the days that break a rule.
/// Each cooling starts from the best plan and lasts twice as
/// long as the one before, so a run that is stopped early still has a finished result.
class Annealing final : public Solver {
public:
    enum class Moves : std::uint8_t {
        all,
        reorder,  ///< Only the order of the days changes.
    };

    /// @param known_days Admissible days to draw on, laid out as in `DayList`; may be empty.
    /// @param start A plan to begin with, or an empty one.
    Annealing(const Model& model, std::vector<int> known_days, const Plan& start,
              std::uint64_t seed, Moves moves = Moves::all);

    void step(double progress) override;
    [[nodiscard]] const Solution& best() const noexcept override { return best_; }

private:
    static constexpr std::int64_t work_per_dish = 10;

    void set_temperature_range();
    void repair_next_day();
    std::int64_t sample_day(int day, Span<const int> pins, int rounds);
    void explore();
    void cool(double progress);
    void adapt_penalties();
    [[nodiscard]] double energy() const noexcept;
    void try_move();
    void record();

    // Each changes the state and tells whether the result keeps the daily limits well enough.
    bool replace_dish();
    bool exchange_dishes();
    bool replace_day();
    bool restore_day();
    bool rearrange_days();
    bool ease_rule();
    bool mend(int day, int kept_slot, int attempts);

    [[nodiscard]] int easing_dish(int day, int slot);
    [[nodiscard]] int original(int day, int slot) const noexcept;
    [[nodiscard]] int draw_replacement(int day, int slot) noexcept;
    [[nodiscard]] std::size_t known_count() const noexcept;
    [[nodiscard]] Span<const int> draw_known_day() noexcept;

    const Model* model_;
    Random random_;
    Moves moves_;
    std::vector<int> known_days_;
    bool listed_;
    bool counts_changes_;
    PlanState state_;
    Solution best_;
    Day scratch_;
    std::vector<int> troubled_days_;
    int next_to_repair_;
    std::int64_t repair_work_ = 0;
    std::int64_t exploration_credit_ = 0;

    double hottest_ = 1.0;
    double coldest_ = 1.0;
    double temperature_ = 1.0;
    std::int64_t cooling_steps_;
    std::int64_t steps_in_cooling_ = 0;
    double cooling_began_ = 0.0;

    double miss_weight_ = 0.0;
    double rule_weight_ = 0.0;
    double energy_ = 0.0;
    double threshold_ = 0.0;
    bool forced_ = false;  // the move brings a day closer to its limits, whatever else it costs
    double daily_;
    std::int64_t work_ = 0;
};

}  // namespace evodiv::menu
