// `auto` for several objectives: a mix of operators under VSD-MOEA's replacement, and a front of
// elites that is the result.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "evodiv/core/limits.hpp"
#include "evodiv/operators/operator_mix.hpp"
#include "evodiv/operators/variation.hpp"
#include "evodiv/replacement/bnp.hpp"
#include "evodiv/replacement/density_rule.hpp"
#include "evodiv/replacement/elite_front.hpp"
#include "evodiv/replacement/threshold.hpp"
#include "parts.hpp"

namespace evodiv {
namespace {

constexpr std::size_t returned_points = 100;
/// From this progress on the elites are the parents, so that the last evaluations refine the
/// result.
constexpr double closing_progress = 0.9;
/// Beyond three objectives hypervolume is costly, and judges the elites only at the very end.
constexpr double many_objective_closing_progress = 0.94;
/// The corners of the box are far apart, so a wider threshold than this would fill the population
/// with them if children were allowed to stop on the bounds.
constexpr double exploring_threshold = 0.07;
/// What a surviving child earns even if it does not dominate its target.
constexpr double survival_reward = 0.02;

class AutoFrontSearch final : public Search {
public:
    AutoFrontSearch(const Auto& settings, const Task& task)
        : fixed_size_(settings.population),
          without_(settings.without),
          task_(task),
          random_(task.seed),
          forecast_(task),
          population_(task.empty_population()),
          pool_(population_),
          elites_(task, fixed_size_.value_or(returned_points)),
          mix_(without_ == Auto::Part::operators ? OperatorMix::Shares{1.0}
                                                 : OperatorMix::usual_shares),
          scaler_(task.n_obj, true),
          spacing_(task.bounds) {}

    void propose(Population& batch, double progress) override {
        if (population_.size() == 0) {
            sample_uniformly(batch, planned_size(), task_.bounds, random_);
            return;
        }
        scale_parents();
        targets_.resize(planned_size());
        for (Index& target : targets_) target = choose_target(progress);
        batch.resize(targets_.size());
        const bool explores =
            without_ != Auto::Part::redrawing && schedule().at(progress) > exploring_threshold;
        mix_.breed(population_.variables, scaled_, targets_, batch.variables, task_.bounds,
                   explores ? OperatorMix::Repair::redraw : OperatorMix::Repair::approach, random_);
    }

    void accept(const Population& batch, double progress) override {
        forecast_.record(batch.size(), progress);
        const bool by_volume = task_.n_obj <= 3 || is_closing(progress);
        elites_.offer(
            batch, by_volume ? EliteFront::Measure::hypervolume : EliteFront::Measure::improvement);
        if (population_.size() == 0) {
            population_.assign(batch);
            return;
        }
        measure_gains(batch);
        threshold_ = schedule().at(progress);
        if (is_closing(progress) && elites_.members().size() >= planned_size()) {
            population_.assign(elites_.members());
        } else {
            replace(batch);
        }
        if (without_ != Auto::Part::adaptation) mix_.learn(rewards_);
    }

    [[nodiscard]] const Population& population() const override { return population_; }
    [[nodiscard]] const Population& solutions() const override {
        return without_ == Auto::Part::elites ? population_ : elites_.members();
    }
    [[nodiscard]] double threshold() const override { return threshold_; }

    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        const auto is_member = [&](Index target) { return target < population_.size(); };
        return batch_size == planned_size() &&
               (population_.size() == 0 ||
                (batch_size == targets_.size() && batch_size == mix_.children() &&
                 std::all_of(targets_.begin(), targets_.end(), is_member)));
    }

    void serialize(StateArchive& archive) override {
        random_.serialize(archive);
        forecast_.serialize(archive);
        population_.serialize(archive, 0, max_population);
        archive.require(population_.size() == 0 || population_.size() >= 4);
        elites_.serialize(archive);
        mix_.serialize(archive);
        archive.indices(targets_, max_population, max_population);
        archive.real(threshold_, 0.0, 1.0);
        if (archive.loading()) scale_parents();
    }

private:
    [[nodiscard]] bool is_closing(double progress) const noexcept {
        if (without_ == Auto::Part::closing || without_ == Auto::Part::elites) return false;
        return progress >= (task_.n_obj <= 3 ? closing_progress : many_objective_closing_progress);
    }

    [[nodiscard]] std::size_t planned_size() const {
        const double size = std::clamp(0.14 * std::sqrt(forecast_.total()), 12.0, 100.0);
        return fixed_size_.value_or(static_cast<std::size_t>(size));
    }

    /// The threshold starts at 0 with 30 evaluations for each variable, and at 0.4 from 33,000 on.
    [[nodiscard]] ThresholdSchedule schedule() const {
        if (without_ == Auto::Part::diversity) return {0.0};
        const double each = forecast_.total() / static_cast<double>(task_.n_var());
        return {std::clamp(0.057 * std::log(each / 30), 0.0, 0.4), 0.6};
    }

    /// BNP lists its survivors from the most to the least needed, the extremes of the front first.
    Index choose_target(double progress) {
        const std::size_t size = population_.size();
        if (is_closing(progress)) return random_.below(size);
        if (random_.chance(0.1)) return random_.below(std::min(task_.n_obj, size));
        return binary_tournament(size, random_, [](Index one, Index other) { return one < other; });
    }

    void scale_parents() {
        everyone_.resize(population_.size());
        std::iota(everyone_.begin(), everyone_.end(), Index{0});
        scaler_.fit(population_.costs, everyone_);
        scaler_.apply(population_.costs, scaled_);
    }

    /// The root keeps a few large gains from drowning out many small ones.
    void measure_gains(const Population& children) {
        rewards_.assign(children.size(), survival_reward);
        for (std::size_t child = 0; child < children.size(); ++child) {
            const Span<const double> costs = children.costs.row(child);
            if (!dominates(costs, population_.costs.row(targets_[child]))) continue;
            double gain = 0.0;
            for (std::size_t objective = 0; objective < task_.n_obj; ++objective) {
                gain += scaled_(targets_[child], objective) - scaler_(objective, costs[objective]);
            }
            rewards_[child] += std::sqrt(std::clamp(gain, 0.0, 1.0));
        }
    }

    /// VSD-MOEA's replacement. Children that do not survive it lose their rewards.
    void replace(const Population& children) {
        // Children come first and so win ties, which lets the population drift over plateaus.
        pool_.assign(children);
        pool_.append(population_);
        table_.build(pool_.costs);
        scaler_.fit(pool_.costs, table_.first_front());
        spacing_.reset(pool_.variables, threshold_);
        rule_.reset(pool_.costs, table_, scaler_, random_);
        select_best_non_penalized(spacing_, rule_, std::min(planned_size(), pool_.size()));
        population_.assign(pool_, spacing_.survivors());
        survived_.assign(pool_.size(), 0.0);
        for (const Index survivor : spacing_.survivors()) survived_[survivor] = 1.0;
        for (std::size_t child = 0; child < children.size(); ++child)
            rewards_[child] *= survived_[child];
    }

    std::optional<std::size_t> fixed_size_;
    Auto::Part without_;
    Task task_;
    Random random_;
    BudgetForecast forecast_;
    Population population_;
    Population pool_;
    EliteFront elites_;
    OperatorMix mix_;
    double threshold_ = 0.0;
    std::vector<Index> targets_;
    std::vector<Index> everyone_;
    std::vector<double> rewards_;
    std::vector<double> survived_;
    Matrix scaled_;
    DominanceTable table_;
    ObjectiveScaler scaler_;
    EuclideanSpacing spacing_;
    DensityRule rule_{Density::improvement};
};

}  // namespace

std::unique_ptr<Search> start_auto_for_several(const Auto& settings, const Task& task) {
    return std::make_unique<AutoFrontSearch>(settings, task);
}

}  // namespace evodiv
