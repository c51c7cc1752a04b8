#pragma once

// The terms in which plan.cpp writes the plan of `auto` for one objective.

#include <algorithm>
#include <vector>

#include "evodiv/core/limits.hpp"
#include "stage.hpp"

namespace evodiv {

/// What is known when a stage is chosen.
struct Situation {
    const StageContext& context;
    /// Whether the plan is being gone through for the first time.
    bool first_round;
    /// The stage that made the latest gain worth the name; none at first.
    MakeStage leader;

    [[nodiscard]] const Task& task() const noexcept { return context.task; }
    [[nodiscard]] double n_var() const noexcept { return static_cast<double>(task().n_var()); }
    /// The evaluations for each variable: of the whole run, and those that are left.
    [[nodiscard]] double budget_each() const noexcept { return context.budget / n_var(); }
    [[nodiscard]] double left_each() const noexcept {
        return std::max((1 - context.progress) * context.budget, 1.0) / n_var();
    }
};

/// A row of the plan: a stage, when it runs, and how much of the remaining budget it may take.
/// "Each" means evaluations for each variable.
class Turn {
public:
    using Condition = bool (*)(const Situation&);
    using Share = double (*)(const Situation&);

    /// @param part `Auto::without` skips the turns of that part, unless it is `nothing`.
    Turn(Auto::Part part, MakeStage make) : part_(part), make_(make) {}

    /// It runs only if all its `when` conditions hold, and none of its `unless` conditions.
    Turn& when(Condition condition) {
        needed_.push_back(condition);
        return *this;
    }
    Turn& unless(Condition condition) {
        barred_.push_back(condition);
        return *this;
    }
    /// It runs only if at least so many evaluations for each variable are left.
    Turn& from_each(double left) {
        from_each_ = left;
        return *this;
    }

    /// It needs no evaluated point. Other turns wait for one, and may then read the best.
    Turn& from_nothing() {
        from_nothing_ = true;
        return *this;
    }

    /// Its share of what is left; all of it by default.
    Turn& share(double fixed) {
        share_ = fixed;
        return *this;
    }
    Turn& share(Share varying) {
        varying_ = varying;
        return *this;
    }
    /// A limit on that share: so many evaluations for each variable, plus a share of what is left.
    Turn& most_each(double evaluations, double plus_share = 0.0) {
        most_each_ = evaluations;
        plus_share_ = plus_share;
        return *this;
    }

    /// The share of the remaining budget that it may take now; 0 skips it.
    [[nodiscard]] double share_in(const Situation& now) const {
        const auto holds = [&](Condition condition) { return condition(now); };
        const double left = now.left_each();
        const bool runs = (part_ == Auto::Part::nothing || now.context.uses(part_)) &&
                          (from_nothing_ || now.context.best.size() != 0) && left >= from_each_ &&
                          std::all_of(needed_.begin(), needed_.end(), holds) &&
                          std::none_of(barred_.begin(), barred_.end(), holds);
        if (!runs) return 0.0;
        const double share = varying_ != nullptr ? varying_(now) : share_;
        return std::min(share, most_each_ / left + plus_share_);
    }
    [[nodiscard]] MakeStage stage() const noexcept { return make_; }
    [[nodiscard]] bool starts_from_nothing() const noexcept { return from_nothing_; }
    [[nodiscard]] std::unique_ptr<Stage> start(StageContext& context) const {
        return make_(context);
    }

private:
    Auto::Part part_;
    MakeStage make_;
    std::vector<Condition> needed_;
    std::vector<Condition> barred_;
    bool from_nothing_ = false;
    double from_each_ = 0.0;
    double share_ = 1.0;
    Share varying_ = nullptr;
    double most_each_ = infinity;
    double plus_share_ = 0.0;
};

/// The turns in order. After the last, the plan is gone through again while evaluations remain.
/// The last turn also runs whenever no other can, so it must start from nothing.
[[nodiscard]] const std::vector<Turn>& plan_for_one();

}  // namespace evodiv
