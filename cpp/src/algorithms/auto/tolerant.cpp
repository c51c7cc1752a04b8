// The stage of `auto` whose population may cross infeasible ground.

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>

#include "constrained.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/models/quadratic_descent.hpp"
#include "evodiv/models/violation_tolerance.hpp"
#include "evodiv/operators/differential.hpp"
#include "evodiv/operators/success_history.hpp"

namespace evodiv {
namespace {

/// Differential evolution after L-SHADE (Tanabe and Fukunaga, 2014), under a shrinking tolerance
/// for violation and with repair by gradients, as in the epsilon-DE of Takahama and Sakai (2006).
/// It begins without the best point so far, which would draw the population into its basin.
class TolerantStage final : public Stage {
public:
    explicit TolerantStage(StageContext& context)
        : context_(context),
          tolerance_(context.task, tolerance_end),
          members_(context.task.empty_population()),
          trials_(members_) {
        if (can_descend(context.task) && context.uses(Auto::Part::repair)) {
            repair_ = std::make_unique<QuadraticDescent>(context.task);
        }
    }

    void propose(Population& batch, double progress) override {
        if (members_.size() == 0) {
            first_size_ = first_size();
            return sample_uniformly(batch, first_size_, context_.task.bounds, context_.random);
        }
        if (is_repairing()) return repair_->propose(batch);
        batch.resize(members_.size());
        history_.begin(batch.size());
        for (Index target = 0; target < batch.size(); ++target) {
            make_trial(target, batch.variables.row(target), progress);
        }
    }

    void accept(const Population& batch, double progress) override {
        if (members_.size() == 0) {
            members_.assign(batch);
            tolerance_.learn(batch, first_tolerated);
        } else if (is_repairing()) {
            repair_credit_ -= static_cast<double>(batch.size());
            repair_->accept(batch, infinity);
            if (is_repairing()) return;
            trials_.assign(repair_->latest());
            tolerance_.relax(trials_, level_);
            if (trials_.costs(0, 0) <= members_.costs(repaired_, 0)) {
                members_.replace(repaired_, trials_, 0);
            }
        } else {
            select(batch);
            begin_repair(batch);
        }
        if (!is_repairing()) sort_and_shrink(progress);
    }

    [[nodiscard]] bool finished() const override {
        return level_ == 0.0 && members_.costs(0, 0) == members_.costs(members_.size() - 1, 0) &&
               idle_ >= patience;
    }
    [[nodiscard]] const Population& population() const override { return members_; }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        if (members_.size() == 0) return batch_size == first_size_ && batch_size >= fewest;
        if (is_repairing()) return batch_size == repair_->batch_size();
        return batch_size == members_.size() && batch_size == history_.trials();
    }

    void serialize(StateArchive& archive) override {
        archive.count(first_size_, 0, max_population);
        members_.serialize(archive, 0, first_size_);
        archive.require(members_.size() == 0 || members_.size() >= fewest);
        tolerance_.serialize(archive);
        history_.serialize(archive, first_size_);
        archive.real(level_, 0.0, infinity);
        archive.count(idle_, 0, patience);
        archive.real(repair_credit_);
        if (repair_) repair_->serialize(archive);
        if (is_repairing()) {
            archive.require(members_.size() != 0);
            archive.count(repaired_, 0, members_.size() - 1);
        }
    }

private:
    enum Parameter : std::size_t { factor, rate };

    static constexpr std::size_t fewest = 4;
    /// The population begins at `growth` times the root of the allowance, and shrinks linearly.
    static constexpr double growth = 0.7;
    static constexpr double most_size = 1000;
    static constexpr double last_size = 8;
    /// Trials move towards this best share of the members, and at the end half of it, as in jSO.
    static constexpr double leading_share = 0.25;
    /// The share of the first members that the tolerance admits, as in Takahama and Sakai, and the
    /// progress at which it reaches 0.
    static constexpr double first_tolerated = 0.2;
    static constexpr double tolerance_end = 0.6;
    /// Evaluations for repairs, for each trial that fails on its violation.
    static constexpr double repair_share = 0.2;
    static constexpr double repair_radius = 0.3;
    /// Generations without a strict improvement after which equal costs mean convergence.
    static constexpr std::size_t patience = 20;

    [[nodiscard]] bool is_repairing() const noexcept { return repair_ && !repair_->done(); }

    [[nodiscard]] std::size_t first_size() const {
        if (context_.population != 0) return context_.population;
        const auto wanted = static_cast<std::size_t>(
            std::clamp(growth * std::sqrt(context_.allowance), last_size, most_size));
        return std::min(wanted, max_population_values / 10 / context_.task.n_var());
    }

    /// The members are in order, the best first.
    void make_trial(Index target, Span<double> trial, double progress) {
        Random& random = context_.random;
        const std::size_t size = members_.size();
        const Span<const double> centres = history_.centres(random.below(history_.slots()));
        const Span<double> used = history_.used(target);
        used[factor] = positive_cauchy(random, centres[factor], 0.1);
        used[rate] = std::clamp(random.normal(centres[rate], 0.1), 0.0, 1.0);
        const double leading = leading_share * (1 - 0.5 * progress) * static_cast<double>(size);
        const Index plus = random.below_except(size, target);
        const MatrixView points = members_.variables;
        const Span<const double> from = points.row(target);
        const Span<const double> towards =
            points.row(random.below(std::max<std::size_t>(static_cast<std::size_t>(leading), 2)));
        const Span<const double> added = points.row(plus);
        const Span<const double> taken = points.row(random.below_except(size, target, plus));
        binomial_crossover(from, trial, used[rate], context_.task.bounds, random, [&](Index j) {
            return from[j] + used[factor] * (towards[j] - from[j] + added[j] - taken[j]);
        });
    }

    void select(const Population& batch) {
        trials_.assign(batch);
        tolerance_.relax(trials_, level_);
        for (std::size_t row = 0; row < trials_.size(); ++row) {
            const double before = members_.costs(row, 0);
            const double after = trials_.costs(row, 0);
            if (after < before) history_.record(row, before, after);
            if (after <= before) members_.replace(row, trials_, row);
        }
        idle_ = history_.has_successes() ? 0 : std::min(idle_ + 1, patience);
        if (!history_.has_successes()) return;
        for (const Parameter parameter : {factor, rate}) {
            const double mean = history_.mean(parameter).value_or(0.0);
            history_.store(parameter, 0.5 * (mean + history_.stored(parameter)));
        }
        history_.advance();
        history_.forget_successes();
    }

    /// Repairs a trial that failed on its violation, if repairs have not yet had their share.
    void begin_repair(const Population& batch) {
        if (!repair_) return;
        // Few trials are tolerated where the feasible region is thin, and repair is needed there.
        const Span<const double> costs = trials_.costs.values();
        const auto rejected = std::count_if(costs.begin(), costs.end(), std::not_fn(is_feasible));
        repair_credit_ += repair_share * static_cast<double>(rejected);
        repaired_ = context_.random.below(batch.size());
        if (repair_credit_ <= 0.0 || is_feasible(costs[repaired_])) return;
        repair_->start(batch, repaired_, repair_radius, QuadraticDescent::Goal::feasibility);
    }

    void sort_and_shrink(double progress) {
        level_ = context_.uses(Auto::Part::tolerance) ? tolerance_.at(progress) : 0.0;
        tolerance_.relax(members_, level_);
        const auto first = static_cast<double>(first_size_);
        const double last = context_.population == 0 ? std::min(last_size, first) : first;
        const auto size = static_cast<std::size_t>(first + (last - first) * progress);
        trials_.assign(
            members_,
            sorter_.order(members_.costs.values()).subspan(0, std::min(size, members_.size())));
        std::swap(members_, trials_);
    }

    StageContext& context_;
    ViolationTolerance tolerance_;
    /// The tolerance under which the members have their costs.
    double level_ = 0.0;
    std::size_t first_size_ = 0;
    Population members_;
    SuccessHistory history_{5, {0.5, 0.9}};
    std::size_t idle_ = 0;
    std::unique_ptr<QuadraticDescent> repair_;
    /// The member whose trial is being repaired, and the evaluations that repairs may still take.
    std::size_t repaired_ = 0;
    double repair_credit_ = 0.0;
    Population trials_;
    Sorter sorter_;
};

}  // namespace

std::unique_ptr<Stage> tolerant_stage(StageContext& context) {
    return std::make_unique<TolerantStage>(context);
}

}  // namespace evodiv
