#pragma once

#include <cstdint>
#include <unordered_map>
#include <vector>

#include "evodiv/menu/day.hpp"
#include "evodiv/menu/model.hpp"
#include "evodiv/menu/repetition.hpp"
#include "evodiv/menu/rule_counter.hpp"

namespace evodiv::menu {

/// What a plan is worth. Plans compare by these members, in this order.
struct Score {
    /// A million times the squared misses of the daily limits.
    double daily = 0.0;
    /// Dishes twice in a day, servings and days above their limit, gaps below the minimum, and
    /// misses of quotas and pairings.
    int broken_rules = 0;
    /// The squared misses of the overall limits.
    double overall = 0.0;
    /// The cost, the repetition or the number of changes.
    double objective = 0.0;

    [[nodiscard]] double infeasibility() const noexcept { return daily + broken_rules + overall; }
    [[nodiscard]] bool feasible() const noexcept { return infeasibility() == 0.0; }
    /// The published single number: the objective plus a heavy penalty on infeasibility.
    [[nodiscard]] double fitness(Objective kind) const noexcept {
        return ((kind == Objective::cost ? 1e12 : 1e20) * infeasibility()) + objective;
    }
};

/// Whether `first` is strictly better than `second`, rounding errors aside.
[[nodiscard]] bool better(const Score& first, const Score& second) noexcept;

/// A plan with its score.
struct Solution {
    Plan plan;
    Score score;
};

/// A plan under change, with every part of its score kept up to date.
///
/// The model must outlive the state.
class PlanState {
public:
    /// @throws std::invalid_argument unless `plan` belongs to `model`.
    PlanState(const Model& model, const Plan& plan);

    /// Starts afresh from `plan`, which also clears the rounding errors of earlier changes.
    void load(const Plan& plan);
    /// Recomputes the sums from the dishes.
    void refresh();

    /// Serves `dish` in a slot, remembering how to take that back.
    void set(int day, int slot, int dish);
    void set_day(int day, Span<const int> dishes);
    void exchange_days(int first, int second);

    /// The number of changes that `undo` can take back.
    [[nodiscard]] std::size_t changes() const noexcept { return journal_.size(); }
    /// Takes back changes until `keep` are left.
    void undo(std::size_t keep = 0);
    void commit() noexcept { journal_.clear(); }

    [[nodiscard]] const Plan& plan() const noexcept { return plan_; }
    [[nodiscard]] const Day& day(int day) const noexcept { return days_[day]; }
    /// The whole plan's intake of an overall limit.
    [[nodiscard]] double total(int configuration, std::size_t limit) const noexcept {
        return totals_[(configuration * model_->overall().size()) + limit];
    }
    /// One counter per track; none unless the objective is repetition.
    [[nodiscard]] const std::vector<GapCounter>& counters() const noexcept { return counters_; }

    [[nodiscard]] int broken_rules() const noexcept { return broken_rules_ + rules_.broken(); }
    /// The quotas and pairings alone. Whoever counts a trial serving must take it back.
    [[nodiscard]] RuleCounter& rules() noexcept { return rules_; }
    [[nodiscard]] double objective() const noexcept;
    /// The misses of the overall limits, summed as they are and not squared.
    [[nodiscard]] double overall_miss() const noexcept;
    /// The score without its daily part, which takes time proportional to the number of days.
    [[nodiscard]] Score score_beyond_days() const noexcept;
    [[nodiscard]] Score score() const noexcept;

private:
    struct Change {
        int day;
        int slot;
        int dish;
    };

    void apply(int day, int slot, int dish);
    void add_amounts(int day, int slot, int dish, int sign) noexcept;
    void count_serving(int day, int dish, int sign);
    void count_day(int day, int sign);

    const Model* model_;
    Plan plan_;
    std::vector<Day> days_;
    std::vector<double> totals_;
    double cost_ = 0.0;
    std::vector<GapCounter> counters_;
    std::vector<double> levels_;
    bool counts_servings_;
    std::vector<Servings> servings_;
    std::unordered_map<std::uint64_t, int> same_days_;
    int broken_rules_ = 0;  // all but those that `rules_` counts
    RuleCounter rules_;
    std::vector<Change> journal_;
};

/// Scores `plan` from scratch.
/// @throws std::invalid_argument unless `plan` belongs to `model`.
[[nodiscard]] Score evaluate(const Model& model, const Plan& plan);

}  // namespace evodiv::menu
