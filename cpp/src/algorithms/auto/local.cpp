// The stages of `auto` that improve the best point alone.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "evodiv/core/limits.hpp"
#include "evodiv/operators/quasi_newton.hpp"
#include "stage.hpp"

namespace evodiv {
namespace {

class DescentStage final : public Stage {
public:
    explicit DescentStage(StageContext& context)
        : context_(context),
          descent_(QuasiNewton::bold(context.task.bounds, context.task.integral)) {
        descent_.allow_coarse_probes();
    }

    void propose(Population& batch, double /*progress*/) override {
        if (descent_.done()) descent_.start(context_.best, 0);
        descent_.propose(batch);
    }
    void accept(const Population& batch, double /*progress*/) override { descent_.accept(batch); }

    [[nodiscard]] bool finished() const override { return descent_.done(); }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return batch_size == descent_.batch_size();
    }
    void serialize(StateArchive& archive) override { descent_.serialize(archive); }

private:
    StageContext& context_;
    QuasiNewton descent_;
};

/// Each trial changes one variable of a base point. All changes that helped are merged into the
/// next base, so a wide batch is as efficient as single trials where variables do not interact.
class CoordinateStage final : public Stage {
public:
    explicit CoordinateStage(StageContext& context)
        : context_(context),
          trials_(std::max(context.population, std::clamp(n_var(), fewest_trials, most_trials))),
          base_(context.task.empty_population()),
          steps_(n_var(), first_step),
          gains_(n_var()) {}

    void propose(Population& batch, double /*progress*/) override {
        if (base_.size() == 0) base_.assign(context_.best);
        Random& random = context_.random;
        const Bounds& bounds = context_.task.bounds;
        batch.resize(batch_size());
        for (std::size_t row = 0; row < batch.size(); ++row) batch.replace(row, base_, 0);
        changed_.clear();
        moves_.clear();
        for (std::size_t trial = 0; trial < trials_; ++trial) {
            const Index variable = changed_.emplace_back(next_variable());
            const Index move = moves_.emplace_back(random.below(move_count));
            double& value = batch.variables(trial, variable);
            if (move == anywhere) {
                value = random.uniform(bounds.lower()[variable], bounds.upper()[variable]);
            } else {
                const double step = move == adapted
                                        ? steps_[variable]
                                        : std::exp(random.uniform(shortest_leap, longest_leap));
                value =
                    bounds.clamp(variable, value + step * random.normal() * bounds.width(variable));
            }
            if (context_.is_integer(variable))
                value = context_.other_integer(variable, base_.variables(0, variable), value);
        }
    }

    void accept(const Population& batch, double /*progress*/) override {
        if (merged_) {
            base_.replace(0, batch, trials_);
            const double surprise = std::abs(base_.costs(0, 0) - (unmerged_cost_ - promised_gain_));
            const double rounding = cost_rounding * std::abs(unmerged_cost_);
            interacting_ |= surprise > additive_tolerance * promised_gain_ + rounding;
            additive_ |= promised_gain_ * additive_tolerance > rounding;
        }
        const double base_cost = base_.costs(0, 0);
        std::fill(gains_.begin(), gains_.end(), 0.0);
        std::size_t helped = 0;
        for (std::size_t trial = 0; trial < trials_; ++trial) {
            const Index variable = changed_[trial];
            const double gain = base_cost - batch.costs(trial, 0);
            if (moves_[trial] == adapted) {
                steps_[variable] = std::clamp(steps_[variable] * (gain >= 0.0 ? growth : shrinkage),
                                              least_step, longest_step);
            } else if (gain > 0.0) {
                steps_[variable] = std::max(steps_[variable], step_after_leap);
            }
            if (gain <= gains_[variable]) continue;
            helped += gains_[variable] == 0.0 ? 1 : 0;
            gains_[variable] = gain;
            base_.variables(0, variable) = batch.variables(trial, variable);
        }
        const bool improved = context_.best_cost() < record_;
        record_ = context_.best_cost();
        idle_ = improved ? 0 : std::min(idle_ + batch.size(), patience());
        merged_ = improved && helped > 1;
        unmerged_cost_ = base_cost;
        promised_gain_ = std::accumulate(gains_.begin(), gains_.end(), 0.0);
        if (!merged_) settle(batch);
    }

    [[nodiscard]] bool finished() const override { return idle_ >= patience(); }
    /// Where the variables do not interact, no other stage is as efficient.
    [[nodiscard]] bool leads() const override { return additive_ && !interacting_; }
    [[nodiscard]] bool expects(std::size_t size) const override {
        return size == batch_size() && changed_.size() == trials_ && moves_.size() == trials_ &&
               base_.size() == 1;
    }

    void serialize(StateArchive& archive) override {
        base_.serialize(archive, 0, 1);
        archive.flag(merged_);
        archive.reals(steps_, least_step, longest_step);
        archive.indices(waiting_, n_var(), n_var());
        archive.indices(changed_, trials_, n_var());
        archive.indices(moves_, trials_, move_count);
        archive.real(record_);
        archive.real(unmerged_cost_);
        archive.real(promised_gain_);
        archive.flag(additive_);
        archive.flag(interacting_);
        archive.count(idle_, 0, patience());
    }

private:
    /// A step of the variable's own length, one of a random length, or a new value.
    enum Move : Index { adapted, leap, anywhere, move_count };
    /// A merge costs one evaluation, so a batch is not small; in a large one more changes clash.
    static constexpr std::size_t fewest_trials = 8;
    static constexpr std::size_t most_trials = 32;
    /// A variable has tried each kind of move several times by then.
    static constexpr std::size_t idle_trials_each = 20;
    /// Steps are shares of the box. They keep their length when two in five succeed.
    static constexpr double first_step = 0.05;
    static constexpr double least_step = 1e-16;
    static constexpr double longest_step = 0.5;
    static constexpr double growth = 2.0;
    static constexpr double shrinkage = 0.6;
    /// The logarithms of the lengths at which the next basins usually lie. A leap lands on the side
    /// of its basin, so the variable's own step is lengthened again.
    static constexpr double longest_leap = -1.0;
    static constexpr double shortest_leap = -4.0;
    static constexpr double step_after_leap = 0.005;
    /// Merged gains add up if they do so to this share, apart from the rounding of the cost.
    static constexpr double additive_tolerance = 1e-4;
    static constexpr double cost_rounding = 1e-13;

    [[nodiscard]] std::size_t n_var() const noexcept { return context_.task.n_var(); }
    [[nodiscard]] std::size_t patience() const noexcept { return idle_trials_each * n_var(); }
    [[nodiscard]] std::size_t batch_size() const noexcept { return trials_ + (merged_ ? 1 : 0); }

    Index next_variable() {
        if (waiting_.empty()) {
            waiting_.resize(n_var());
            std::iota(waiting_.begin(), waiting_.end(), Index{0});
            context_.random.shuffle<Index>(waiting_);
        }
        const Index variable = waiting_.back();
        waiting_.pop_back();
        return variable;
    }

    /// Goes back to the best point, or on to a trial that is as good, so as to cross plateaus.
    void settle(const Population& batch) {
        base_.assign(context_.best);
        for (std::size_t trial = 0; trial < trials_; ++trial) {
            if (batch.costs(trial, 0) == context_.best_cost()) base_.replace(0, batch, trial);
        }
    }

    StageContext& context_;
    std::size_t trials_;
    Population base_;
    /// Whether the base has no cost yet, and is evaluated after the trials.
    bool merged_ = false;
    /// As shares of the box.
    std::vector<double> steps_;
    std::vector<Index> waiting_;
    std::vector<Index> changed_;
    std::vector<Index> moves_;
    double record_ = infinity;
    /// The cost of the base before the latest merge, and the sum of the merged gains.
    double unmerged_cost_ = 0.0;
    double promised_gain_ = 0.0;
    /// Whether a merge gave the sum of its gains, and whether one did not.
    bool additive_ = false;
    bool interacting_ = false;
    std::size_t idle_ = 0;
    std::vector<double> gains_;
};

}  // namespace

std::unique_ptr<Stage> descent_stage(StageContext& context) {
    return std::make_unique<DescentStage>(context);
}

std::unique_ptr<Stage> coordinate_stage(StageContext& context) {
    return std::make_unique<CoordinateStage>(context);
}

}  // namespace evodiv
