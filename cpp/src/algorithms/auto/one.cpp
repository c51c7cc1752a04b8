// `auto` for one objective: a plan of stages, each of which takes a share of what is left.

#include <algorithm>
#include <cmath>

#include "evodiv/core/best.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/core/ordering.hpp"
#include "parts.hpp"
#include "stage.hpp"

namespace evodiv {
namespace {

/// Beyond this, covariance adaptation takes too long, both to compute and to learn.
constexpr std::size_t most_variables_for_covariance = 100;

/// What a stage that leads may take of the budget that was meant for later ones.
constexpr double overtime_share = 0.7;

/// The steps in order. If the last one leaves evaluations, the plan goes on from `restarts`.
enum class Step : std::size_t {
    sample,
    first_covariance,
    first_descent,
    first_coordinates,
    restarts,
    diversity,
    success_rate,
    last_coordinates,
    last_covariance,
    last_descent,
};

Step step_after(Step step) {
    return step == Step::last_descent ? Step::restarts
                                      : static_cast<Step>(static_cast<std::size_t>(step) + 1);
}

Auto::Part part_of(Step step) {
    switch (step) {
        case Step::first_covariance:
        case Step::restarts:
        case Step::last_covariance:
            return Auto::Part::covariance;
        case Step::diversity:
            return Auto::Part::diversity;
        case Step::success_rate:
            return Auto::Part::success_rate;
        default:
            return Auto::Part::local_search;
    }
}

/// DE-EDM pays off only with very many evaluations, and needs more with the square of the
/// variables.
double diversity_share(double left, std::size_t n_var) {
    const double ample = std::log(left / static_cast<double>(n_var) / 300) / std::log(100.0);
    return ample < 0.1 ? 0.0 : 0.9 * std::min(ample, 1.0);
}

/// The share of the remaining budget that a step may take; 0 skips it.
/// @param left The remaining evaluations for each variable.
double share_of(Step step, double left, const Task& task) {
    const std::size_t n_var = task.n_var();
    const bool covariance = n_var <= most_variables_for_covariance;
    const auto at_most = [&](double share, double each) { return std::min(share, each / left); };
    switch (step) {
        case Step::first_covariance:
            return covariance ? at_most(0.45, 50) : 0.0;
        case Step::first_descent:
            return at_most(covariance ? 0.8 : 0.5, 120 + 0.01 * left);
        case Step::first_coordinates:
            return covariance ? at_most(0.3, 60 + 0.01 * left) : at_most(0.7, 300);
        case Step::restarts:
            if (!covariance || left < 200) return 0.0;
            // Where many constraints meet, covariance adaptation stalls before it gets there.
            if (task.constrained && left >= 600) return 0.1;
            return left < 2000 ? 0.85 : 0.1;
        case Step::diversity:
            return left < 2000 ? 0.0 : diversity_share(left, n_var);
        case Step::success_rate:
            if (!covariance) return 0.7;
            return left < 400 ? 0.0 : 0.95;
        case Step::last_coordinates:
            return at_most(covariance ? 0.25 : 0.7, 300);
        case Step::last_covariance:
            return covariance ? 0.8 : 0.0;
        default:
            return 1.0;
    }
}

std::unique_ptr<Stage> stage_of(Step step, StageContext& context) {
    switch (step) {
        case Step::sample:
            return nullptr;
        case Step::first_covariance:
            return covariance_stage(context, CovarianceStart::wide);
        case Step::restarts:
            return covariance_stage(context, CovarianceStart::restarts);
        case Step::last_covariance:
            return covariance_stage(context, CovarianceStart::near);
        case Step::first_coordinates:
        case Step::last_coordinates:
            return coordinate_stage(context);
        case Step::diversity:
            return diversity_stage(context);
        case Step::success_rate:
            return success_rate_stage(context);
        default:
            return descent_stage(context);
    }
}

class AutoPlanSearch final : public Search {
public:
    AutoPlanSearch(const Auto& settings, const Task& task)
        : without_(settings.without),
          context_(task),
          forecast_(task),
          earlier_(task.empty_population()) {
        context_.population = settings.population.value_or(0);
    }

    void propose(Population& batch, double progress) override {
        if (context_.best.size() == 0) {
            sample_uniformly(batch, sample_size(), context_.task.bounds, context_.random);
            return;
        }
        if (progress < began_) {
            // The budget was raised, so there is room for the long steps again.
            begin(std::min(step_, Step::restarts), progress);
        } else if (over_) {
            begin(step_after(step_), progress);
        }
        context_.allowance = (ends_ - began_) * forecast_.total();
        stage_->propose(batch, within_stage(progress));
    }

    void accept(const Population& batch, double progress) override {
        forecast_.record(batch.size(), progress);
        keep_best(context_.best, batch);
        if (!stage_) {
            earlier_.assign(batch);
            return;
        }
        stage_->accept(batch, within_stage(progress));
        const double overtime = stage_->leads() ? overtime_share * (1 - ends_) : 0.0;
        over_ = stage_->finished() || progress >= ends_ + overtime;
        if (stage_->population().size() == 0) show_best();
    }

    [[nodiscard]] const Population& population() const override {
        return stage_ && stage_->population().size() != 0 ? stage_->population() : earlier_;
    }
    [[nodiscard]] double threshold() const override { return stage_ ? stage_->threshold() : 0.0; }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return stage_ ? stage_->expects(batch_size) : batch_size == sample_size();
    }

    void serialize(StateArchive& archive) override {
        context_.random.serialize(archive);
        forecast_.serialize(archive);
        auto step = static_cast<std::size_t>(step_);
        archive.count(step, 0, static_cast<std::size_t>(Step::last_descent));
        step_ = static_cast<Step>(step);
        context_.best.serialize(archive, step_ == Step::sample ? 0 : 1, 1);
        earlier_.serialize(archive, context_.best.size(), max_population);
        archive.real(began_, 0.0, 1.0);
        archive.real(ends_, began_, 1.0);
        archive.flag(over_);
        archive.require(step_ != Step::sample || (over_ && began_ == 0.0));
        if (archive.loading()) stage_ = stage_of(step_, context_);
        if (stage_) stage_->serialize(archive);
    }

private:
    [[nodiscard]] std::size_t sample_size() const {
        if (context_.population != 0) return context_.population;
        return static_cast<std::size_t>(std::clamp(0.02 * forecast_.total(), 8.0, 50.0));
    }

    [[nodiscard]] double within_stage(double progress) const noexcept {
        return progress < ends_
                   ? std::max(progress - began_, 0.0) / std::max(ends_ - began_, 1e-300)
                   : 1.0;
    }

    /// Starts `step`, or the first one after it that has a share and something to work with.
    void begin(Step step, double progress) {
        const std::size_t n_var = context_.task.n_var();
        const double left =
            std::max((1 - progress) * forecast_.total(), 1.0) / static_cast<double>(n_var);
        const auto is_usable = [&](Step tried) {
            const bool descends = tried == Step::first_descent || tried == Step::last_descent;
            return part_of(tried) != without_ && share_of(tried, left, context_.task) > 0.0 &&
                   (!descends || is_ordinary(context_.best_cost()));
        };
        while (!is_usable(step)) step = step_after(step);
        if (&population() != &earlier_) earlier_.assign(population());
        step_ = step;
        stage_ = stage_of(step, context_);
        began_ = progress;
        ends_ = std::min(progress + share_of(step, left, context_.task) * (1 - progress), 1.0);
        over_ = false;
    }

    /// A stage without a population shows the one before, in which its best point takes the lead.
    void show_best() {
        const Span<const double> costs = earlier_.costs.values();
        const double* const least = std::min_element(costs.begin(), costs.end());
        if (context_.best_cost() < *least) {
            earlier_.replace(static_cast<std::size_t>(least - costs.begin()), context_.best, 0);
        }
    }

    Auto::Part without_;
    StageContext context_;
    BudgetForecast forecast_;
    Step step_ = Step::sample;
    /// None during the first sample.
    std::unique_ptr<Stage> stage_;
    /// The progress at which the stage began, and at which its allowance is spent.
    double began_ = 0.0;
    double ends_ = 0.0;
    bool over_ = true;
    /// The latest population of an earlier stage.
    Population earlier_;
};

}  // namespace

std::unique_ptr<Search> start_auto_for_one(const Auto& settings, const Task& task) {
    return std::make_unique<AutoPlanSearch>(settings, task);
}

}  // namespace evodiv
