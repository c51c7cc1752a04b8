// Coordinate search, which solves a problem whose variables do not interact, ripples and all.

#include <cmath>
#include <numeric>

#include "../memetic/loop.hpp"
#include "../surrogate/steps.hpp"
#include "evodiv/core/best.hpp"

namespace evodiv::automatic {
namespace {

/// Each trial changes one variable of a base point. All changes that helped are merged into the
/// next base, so a wide batch is as efficient as single trials where variables do not interact.
class CoordinateSearch final : public LocalSearch {
public:
    CoordinateSearch(Context& context, const Task& box)
        : context_(context),
          box_(box),
          // A merge costs one evaluation, so a batch is not small; in a large one changes clash.
          trials_(std::max(context.population(), std::clamp<std::size_t>(n_var(), 8, 32))),
          best_(box.empty_population()),
          base_(best_),
          steps_(n_var(), least_step),
          gains_(n_var()) {}

    [[nodiscard]] std::string_view name() const override { return "coordinate_search"; }

    void start(const Start& start) override {
        best_.assign(start.point);
        base_.assign(best_);
        std::fill(steps_.begin(), steps_.end(), context_.options.coordinate.first_step);
        merged_ = false;
        idle_ = 0;
        meter_.start(best_.costs(0, 0));
    }

    void propose(Population& batch) override {
        Random& random = context_.random;
        const Bounds& bounds = box_.bounds;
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
                // The next basins usually lie 2 to 40 % of the box away.
                const double step =
                    move == adapted ? steps_[variable] : std::exp(random.uniform(-4, -1));
                value =
                    bounds.clamp(variable, value + step * random.normal() * bounds.width(variable));
            }
            if (is_integer(box_, variable)) {
                value = other_integer(bounds, variable, base_.variables(0, variable), value);
            }
        }
    }

    void accept(const Population& batch, double /*rival*/) override {
        if (merged_) check_merge(batch);
        const double base_cost = base_.costs(0, 0);
        const std::size_t helped = merge_gains(batch);
        const double before = best_.costs(0, 0);
        keep_best(best_, batch);
        const bool improved = best_.costs(0, 0) < before;
        idle_ = improved ? 0 : std::min(idle_ + batch.size(), patience());
        merged_ = improved && helped > 1;
        unmerged_cost_ = base_cost;
        promised_gain_ = std::accumulate(gains_.begin(), gains_.end(), 0.0);
        if (!merged_) settle(batch);
        meter_.record(batch.size(), best_.costs(0, 0), static_cast<double>(patience()) / 3);
    }

    [[nodiscard]] bool done() const override { return best_.size() == 0 || idle_ >= patience(); }
    /// It stops anywhere in a valley that no axis follows, unless only integers can change.
    [[nodiscard]] bool converged() const override {
        return context_.reals == 0 || context_.task.optima == 0;
    }
    [[nodiscard]] double promise() const override {
        // Gains that dwindle in a curved valley must not pass for an optimum that the user wants.
        return converged() ? context_.options.gradient.hoped_gains * meter_.gain() : infinity;
    }
    /// Where the variables do not interact, no other method is as efficient.
    [[nodiscard]] double overtime() const override { return context_.separable ? infinity : 0.0; }
    [[nodiscard]] std::size_t candidates() const override { return usual_candidates(context_); }
    [[nodiscard]] bool expects(std::size_t size) const override {
        return size == batch_size() && changed_.size() == trials_ && moves_.size() == trials_;
    }

    void serialize(StateArchive& archive) override {
        best_.serialize(archive, 0, 1);
        base_.serialize(archive, best_.size(), best_.size());
        archive.reals(steps_, least_step, longest_step);
        archive.indices(waiting_, n_var(), n_var());
        archive.indices(changed_, trials_, n_var());
        archive.indices(moves_, trials_, move_count);
        archive.real(unmerged_cost_);
        archive.real(promised_gain_);
        for (bool* const flag : {&merged_, &interacting_}) archive.flag(*flag);
        archive.count(idle_, 0, patience());
        meter_.serialize(archive);
    }

private:
    /// A step of the variable's own length, one of a random length, or a new value.
    enum Move : Index { adapted, leap, anywhere, move_count };
    static constexpr double least_step = 1e-16;
    static constexpr double longest_step = 0.5;

    [[nodiscard]] std::size_t n_var() const noexcept { return box_.n_var(); }
    [[nodiscard]] std::size_t patience() const noexcept {
        return static_cast<std::size_t>(context_.options.coordinate.patience_per_variable) *
               n_var();
    }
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

    /// Notes whether the merged gains added up, to four digits and apart from rounding.
    void check_merge(const Population& batch) {
        base_.replace(0, batch, trials_);
        const double surprise = std::abs(base_.costs(0, 0) - (unmerged_cost_ - promised_gain_));
        const double rounding = 1e-13 * std::abs(unmerged_cost_);
        const double tolerance = 1e-4 * promised_gain_;
        interacting_ |= surprise > tolerance + rounding;
        context_.separable = !interacting_ && (context_.separable || tolerance > rounding);
    }

    /// Adapts the steps, and writes each variable's best change into the base.
    /// @return The number of variables that have one.
    std::size_t merge_gains(const Population& batch) {
        std::fill(gains_.begin(), gains_.end(), 0.0);
        std::size_t helped = 0;
        for (std::size_t trial = 0; trial < trials_; ++trial) {
            const Index variable = changed_[trial];
            const double gain = base_.costs(0, 0) - batch.costs(trial, 0);
            double& step = steps_[variable];
            if (moves_[trial] == adapted) {
                // A step keeps its length when two in five succeed.
                step = std::clamp(step * (gain >= 0.0 ? 2.0 : 0.6), least_step, longest_step);
            } else if (gain > 0.0) {
                // A leap lands on the side of its basin.
                step = std::max(step, context_.options.coordinate.first_step / 10);
            }
            if (gain <= gains_[variable]) continue;
            helped += gains_[variable] == 0.0 ? 1 : 0;
            gains_[variable] = gain;
            base_.variables(0, variable) = batch.variables(trial, variable);
        }
        return helped;
    }

    /// Goes back to the best point, or on to a trial that is as good, so as to cross plateaus.
    void settle(const Population& batch) {
        base_.assign(best_);
        for (std::size_t trial = 0; trial < trials_; ++trial) {
            if (batch.costs(trial, 0) == best_.costs(0, 0)) base_.replace(0, batch, trial);
        }
    }

    Context& context_;
    const Task& box_;
    std::size_t trials_;
    Population best_;
    Population base_;
    /// Whether the base has no cost yet, and is evaluated after the trials.
    bool merged_ = false;
    /// As shares of the box.
    std::vector<double> steps_;
    std::vector<Index> waiting_;
    std::vector<Index> changed_;
    std::vector<Index> moves_;
    /// The cost of the base before the latest merge, and the sum of the merged gains.
    double unmerged_cost_ = 0.0;
    double promised_gain_ = 0.0;
    /// Whether a merge did not give the sum of its gains.
    bool interacting_ = false;
    std::size_t idle_ = 0;
    GainMeter meter_;
    std::vector<double> gains_;
};

Claim claim_coordinate(const Context& context) {
    if (!context.uses(Part::local_search) || context.task.space || context.noisy ||
        ties_integers(context.task))
        return {};
    const CoordinateOptions& options = context.options.coordinate;
    const double least = 4 * context.n_var();
    const double opening =
        std::clamp(context.options.allocator.trial_share * context.budget,
                   std::min(least, context.budget / 20),
                   std::max(least, options.opening_per_variable * context.n_var()));
    return {opening * (1 - modelled_share(context)),
            context.reals == 0 ? options.integer_weight : options.weight, least};
}

std::unique_ptr<Method> make_coordinate(Context& context) {
    return make_memetic_loop(context, make_coordinate_search(context, context.task),
                             coordinate_mark);
}

}  // namespace

std::unique_ptr<LocalSearch> make_coordinate_search(Context& context, const Task& box) {
    return std::make_unique<CoordinateSearch>(context, box);
}

const MethodKind coordinate_method{claim_coordinate, make_coordinate};

}  // namespace evodiv::automatic
