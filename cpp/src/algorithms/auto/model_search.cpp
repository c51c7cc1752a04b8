// The stage of `auto` for small budgets, in which a model chooses every point.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "evodiv/core/interruption.hpp"
#include "evodiv/core/limits.hpp"
#include "model_stages.hpp"
#include "model_steps.hpp"

namespace evodiv {
namespace {

/// The distance that a wide step keeps from all other points falls from the first to the last.
constexpr double first_wide_threshold = 0.08;
constexpr double last_wide_threshold = 0.012;
/// The share of wide steps is this multiple of their chance of success, within these limits.
constexpr double wide_share_per_chance = 2.5;
constexpr double least_wide_share = 0.1;
constexpr double most_wide_share = 0.8;
/// From this progress on, the best point gets all steps that it can use.
constexpr double refining_progress = 0.75;
/// Before that, a trust region this narrow has found its optimum, and another basin gets a turn.
constexpr double settled_reach = 5e-4;
constexpr double exhausted_reach = 1e-13;
/// A search in another basin ends when it trails the best point by so many expected gains.
constexpr double hopeless_gains = 30;
/// A longer run has larger batches, which share the cost of a fit.
constexpr double budget_per_batch_member = 400;
constexpr double largest_own_batch = 4;
constexpr double longest_allowance = 5000;
/// Older points that have not come back no longer repel new ones.
constexpr std::size_t most_awaited = 256;

class ModelStage final : public Stage {
public:
    explicit ModelStage(StageContext& context)
        : context_(context),
          box_(context.task),
          near_(context, true),
          wide_(context, false),
          aside_(context.task.empty_population()),
          running_(0, context.task.n_var()),
          known_(aside_) {}

    void propose(Population& batch, double progress) override {
        const double own =
            std::min(1 + context_.budget / budget_per_batch_member, largest_own_batch);
        const double wanted =
            context_.population != 0 ? static_cast<double>(context_.population) : own;
        size_ = static_cast<std::size_t>(
            std::max(std::min(wanted, std::round((1 - progress) * context_.allowance)), 1.0));
        choose(batch, size_, progress);
    }
    void propose_more(Population& extra, double progress) override { choose(extra, 1, progress); }
    void accept(const Population& batch, double progress) override { observe(batch, progress); }

    void observe(const Population& points, double /*progress*/) override {
        known_.assign(points);
        box_.shrink(known_.variables);
        for (std::size_t row = 0; row < known_.size(); ++row) {
            const Span<const double> point = known_.variables.row(row);
            stop_running(point);
            if (aside_.size() != 0 && near_.merit(known_, row) < near_.merit(aside_, 0) &&
                mean_difference(point, aside_.variables.row(0)) < 2 * aside_reach_) {
                aside_.replace(0, known_, row);
            }
        }
    }

    /// A run under a time limit may turn out to be far longer than its start suggested.
    [[nodiscard]] bool finished() const override { return context_.allowance > longest_allowance; }
    /// For a noisy run that is stopped before its last stage.
    [[nodiscard]] Findings findings() const override {
        Findings found;
        const Population& finalists = context_.finalists;
        if (finalists.size() == 1 && is_ordinary(finalists.costs(0, 0)) &&
            is_ordinary(estimate_.value)) {
            found.estimate = finalists;
            found.estimate->costs(0, 0) = estimate_.value;
            found.error = estimate_.error;
        }
        return found;
    }
    [[nodiscard]] bool reads_memory() const override { return true; }
    [[nodiscard]] double threshold() const override { return threshold_; }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return batch_size == size_;
    }

    void serialize(StateArchive& archive) override {
        near_.serialize(archive);
        wide_.serialize(archive);
        archive.count(size_, 1, max_population);
        archive.real(threshold_, 0.0, 1.0);
        archive.real(wide_chance_, 0.0, 1.0);
        archive.real(wide_debt_, 0.0, 2.0);
        archive.real(settled_merit_);
        archive.flag(exhausted_);
        aside_.serialize(archive, 0, 1);
        archive.real(aside_reach_);
        archive.real(estimate_.value);
        archive.real(estimate_.error);
        archive.rows(running_, 0, most_awaited);
    }

private:
    void choose(Population& batch, std::size_t count, double progress) {
        known_.assign(context_.memory.points());
        box_.shrink(known_.variables);
        merits_.resize(known_.size());
        for (std::size_t row = 0; row < known_.size(); ++row)
            merits_[row] = near_.merit(known_, row);
        best_first_ = sorter_.order(merits_);
        threshold_ =
            first_wide_threshold * std::pow(last_wide_threshold / first_wide_threshold, progress);
        const bool closing = progress >= refining_progress;
        const double share = closing ? 0.0 : wide_share();
        near_fitted_ = wide_fitted_ = false;
        batch.resize(count);
        for (std::size_t row = 0; row < count; ++row) {
            allow_interruption();
            wide_debt_ += share;
            ModelChoice choice;
            if (wide_debt_ >= 1.0) {
                wide_debt_ -= 1.0;
            } else if (context_.uses(Auto::Part::trust_region)) {
                choice = near_step(closing);
            }
            if (!choice.clear) choice = wide_step();
            std::copy(choice.point.begin(), choice.point.end(), batch.variables.row(row).begin());
            if (running_.rows() == most_awaited)
                running_ = Matrix(running_.view().slice(1, most_awaited - 1));
            running_.append(choice.point);
        }
        box_.enlarge(batch.variables);
    }

    /// Around a warm start the wide model has few points, and overrates its chance.
    [[nodiscard]] double wide_share() const {
        if (!context_.uses(Auto::Part::diversity)) return 0.0;
        if (context_.warm_start) return least_wide_share;
        return std::clamp(wide_share_per_chance * wide_chance_, least_wide_share, most_wide_share);
    }

    ModelChoice wide_step() {
        if (!std::exchange(wide_fitted_, true)) wide_.fit_wide(known_, best_first_, threshold_);
        ModelChoice choice = wide_.choose_wide(known_, running_, threshold_);
        if (choice.chance >= 0.0) wide_chance_ = 0.5 * (wide_chance_ + choice.chance);
        return choice;
    }

    ModelChoice near_step(bool closing) {
        if (std::exchange(near_fitted_, true)) return near_.choose_near(known_, running_);
        if (context_.noisy) return noisy_step();
        const double best = merits_[best_first_[0]];
        if (best < settled_merit_) exhausted_ = false;
        if (best < settled_merit_ || (closing && !exhausted_)) {
            aside_.resize(0);
            settled_merit_ = infinity;
            near_.fit_near(known_, known_, best_first_[0]);
            ModelChoice choice = near_.choose_near(known_, running_);
            exhausted_ = near_.reach() < exhausted_reach || (!choice.clear && running_.rows() == 0);
            if (exhausted_ || (!closing && near_.reach() < settled_reach)) {
                settled_merit_ = best;
                leave(known_, best_first_[0]);
            }
            return choice;
        }
        if (aside_.size() == 0) {
            aside_ = context_.distinct_starts(1);
            if (aside_.size() == 0) aside_.assign(context_.best);
            box_.shrink(aside_.variables);
        }
        near_.fit_near(known_, aside_, 0);
        aside_reach_ = near_.reach();
        ModelChoice choice = near_.choose_near(known_, running_);
        const double merit = near_.merit(aside_, 0);
        const auto leads_nearby = [&](Index row) {
            return merits_[row] < merit &&
                   mean_difference(known_.variables.row(row), aside_.variables.row(0)) <
                       0.5 * threshold_;
        };
        const bool hopeless =
            aside_reach_ < 0.5 * threshold_ && hopeless_gains * choice.gain < merit - best;
        if (hopeless || !choice.clear || aside_reach_ < settled_reach ||
            std::any_of(best_first_.begin(), best_first_.end(), leads_nearby)) {
            leave(aside_, 0);
            aside_.resize(0);
        }
        return choice;
    }

    /// The best single value is a lucky one, so the centre is the point that the model likes best.
    ModelChoice noisy_step() {
        Population& finalists = context_.finalists;
        aside_.assign(finalists.size() == 0 ? context_.best : finalists);
        aside_.resize(1);
        box_.shrink(aside_.variables);
        near_.fit_near(known_, aside_, 0);
        estimate_ = near_.find_favourite(finalists);
        box_.enlarge(finalists.variables);
        aside_.resize(0);
        return near_.choose_near(known_, running_);
    }

    /// Keeps later starts away from a point of the unit box.
    void leave(const Population& points, Index row) {
        Population left = context_.task.empty_population();
        left.append(points, row);
        box_.enlarge(left.variables);
        context_.visit(left, 0);
    }

    /// A point may have been repaired on its way, so the nearest running one is taken for it.
    void stop_running(Span<const double> point) {
        std::vector<Index> others(running_.rows());
        if (others.empty()) return;
        std::iota(others.begin(), others.end(), Index{0});
        others.erase(std::min_element(others.begin(), others.end(), [&](Index one, Index other) {
            return mean_difference(running_.row(one), point) <
                   mean_difference(running_.row(other), point);
        }));
        running_ = select_rows(running_, others);
    }

    StageContext& context_;
    UnitBox box_;
    ModelSteps near_;
    ModelSteps wide_;
    std::size_t size_ = 0;
    double threshold_ = 0.0;
    /// The recent chance of a wide step to find a new best point, and the steps that it is owed.
    double wide_chance_ = 0.3;
    double wide_debt_ = 0.0;
    /// The best merit when its trust region settled, and whether that can get no narrower.
    double settled_merit_ = infinity;
    bool exhausted_ = false;
    /// The centre of the search in another basin, if there is one.
    Population aside_;
    double aside_reach_ = 0.0;
    /// Under noise, the model's estimate for the finalist.
    Estimate estimate_{not_measured, 0.0};
    Matrix running_;

    Population known_;
    std::vector<double> merits_;
    Sorter sorter_;
    Span<const Index> best_first_;
    bool near_fitted_ = false;
    bool wide_fitted_ = false;
};

}  // namespace

std::unique_ptr<Stage> model_stage(StageContext& context) {
    return std::make_unique<ModelStage>(context);
}

}  // namespace evodiv
