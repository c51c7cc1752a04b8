// CMA-ES as a stage of `auto`, with restarts in the manner of BIPOP-CMA-ES (Hansen, 2009).
//
// BIPOP doubles its large population until the budget ends. Here the allowance is known, so a
// large run at once takes the largest population that can converge on what is left.

#include <algorithm>
#include <cmath>
#include <memory>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/operators/covariance.hpp"
#include "stage.hpp"

namespace evodiv {
namespace {

// First steps, as shares of the box. Those of restarts are BIPOP's, but a large run starts wider,
// since its mean may be anywhere in the box, and a small one no shorter than it can grow from soon.
constexpr double wide_step = 0.2;
constexpr double large_run_step = 0.3;
constexpr double shortest_small_run_step = 0.01;
constexpr double near_step = 0.02;
/// With integers, steps near the best point must still reach their next values.
constexpr double near_step_with_integers = 0.08;
/// The wide run is too short to converge by itself, so its steps have a ceiling that falls from
/// the first value to the last, slowly at first.
constexpr double first_wide_ceiling = 0.4;
constexpr double last_wide_ceiling = 0.005;

/// The generations that a large run takes to converge: so many, and so many for each variable.
constexpr double large_run_generations = 150;
constexpr double large_run_generations_each = 15;
constexpr double most_samples_each = 50;
/// Small runs get half as many evaluations as large ones, not as many: hopping does their work too.
constexpr double small_runs_share = 0.5;

/// A run has stagnated after so many generations without a better best or median cost, and so many
/// for each variable and sample. The tutorial (Hansen, 2016) waits 120 and more, which
/// would take most of a short allowance.
constexpr std::size_t idle_generations = 30;
constexpr std::size_t idle_generations_each = 50;
/// Costs or steps that differ by this share differ by rounding alone.
constexpr double rounding_share = 1e-15;
constexpr std::size_t flat_generations = 3;
/// A run whose samples differ by this share of their lag behind the best point will not catch up.
constexpr double hopeless_share = 1e-3;

enum class CovarianceStart { wide, near, restarts };

class CovarianceStage final : public Stage {
public:
    CovarianceStage(StageContext& context, CovarianceStart start)
        : context_(context), start_(start), latest_(context.task.empty_population()) {}

    void propose(Population& batch, double progress) override {
        if (!running_) begin_run(progress);
        if (start_ == CovarianceStart::wide) {
            const double fall = last_wide_ceiling / first_wide_ceiling;
            search_->limit_steps(first_wide_ceiling * std::pow(fall, progress * progress));
        }
        // Mirrored pairs (Brockhoff et al., 2010) find a slope sooner than independent samples.
        // They also shorten the steps a little early, which suits a limited allowance.
        const MatrixRef deviates = search_->deviates();
        for (std::size_t row = 0; row < samples_; ++row) {
            for (std::size_t i = 0; i < n_var(); ++i) {
                deviates(row, i) = row % 2 == 0 ? context_.random.normal() : -deviates(row - 1, i);
            }
        }
        batch.resize(samples_);
        search_->sample(batch.variables);
    }

    void accept(const Population& batch, double /*progress*/) override {
        latest_.assign(batch);
        const Span<const Index> order = sorter_.order(batch.costs.values());
        search_->update(order);
        small_debt_ += (large_ ? small_runs_share : -1.0) * static_cast<double>(samples_);
        const double least = batch.costs(order[0], 0);
        const double median = batch.costs(order[samples_ / 2], 0);
        idle_ = least < least_cost_ || median < least_median_ ? 0 : idle_ + 1;
        least_cost_ = std::min(least_cost_, least);
        least_median_ = std::min(least_median_, median);
        running_ = !is_spent(least, batch.costs(order[samples_ - 1], 0));
    }

    [[nodiscard]] bool finished() const override {
        return !running_ && start_ != CovarianceStart::restarts;
    }
    [[nodiscard]] bool leads() const override {
        // Along a constraint a run can creep on for ever, always a little ahead.
        if (context_.task.constrained && start_ == CovarianceStart::restarts) return false;
        return running_ && start_ != CovarianceStart::wide && least_cost_ <= context_.best_cost();
    }
    [[nodiscard]] const Population& population() const override { return latest_; }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return running_ && batch_size == samples_;
    }

    void serialize(StateArchive& archive) override {
        latest_.serialize(archive, 0, max_population);
        archive.real(small_debt_, -max_bound, max_bound);
        archive.flag(running_);
        if (!running_) return;
        archive.count(samples_, 4, max_population);
        archive.flag(large_);
        archive.count(idle_, 0, patience());
        archive.real(least_cost_);
        archive.real(least_median_);
        if (archive.loading()) make_search();
        search_->serialize(archive);
    }

private:
    [[nodiscard]] std::size_t n_var() const noexcept { return context_.task.n_var(); }
    [[nodiscard]] std::size_t patience() const noexcept {
        return idle_generations + idle_generations_each * n_var() / samples_;
    }

    [[nodiscard]] bool is_spent(double least, double greatest) const {
        const double spread = greatest - least;
        const bool flat = spread <= rounding_share * std::abs(least) && idle_ >= flat_generations;
        const bool hopeless = start_ == CovarianceStart::restarts && is_ordinary(least) &&
                              spread < hopeless_share * (least - context_.best_cost());
        return flat || hopeless || idle_ >= patience() || search_->longest_axis() < rounding_share;
    }

    void make_search() {
        const std::size_t parents = samples_ / 2;
        CovarianceRates rates(n_var(), samples_,
                              CovarianceRates::log_weights(parents, static_cast<double>(parents)));
        // A run that has reached the last digit should end, not be widened again.
        rates.escape_rounding = false;
        rates.active = true;
        rates.triangular = true;
        // The matrix changes by about 50 / n percent meanwhile, too little to slow the search.
        rates.decomposition_delay = 5.0;
        search_ = std::make_unique<CovarianceAdaptation>(context_.task.bounds, std::move(rates));
        search_->treat_as_integers(context_.task.integral);
    }

    void begin_run(double progress) {
        large_ = start_ == CovarianceStart::restarts && small_debt_ <= 0.0;
        samples_ = std::max(CovarianceRates::usual_samples(n_var()), context_.population);
        if (large_) {
            const auto n = static_cast<double>(n_var());
            const double affordable = context_.allowance * (1 - progress) /
                                      (large_run_generations + large_run_generations_each * n);
            samples_ = std::max(
                samples_, static_cast<std::size_t>(std::min(affordable, most_samples_each * n)));
        }
        make_search();
        search_->restart(first_mean(), first_step());
        running_ = true;
        idle_ = 0;
        least_cost_ = least_median_ = infinity;
    }

    [[nodiscard]] std::vector<double> first_mean() {
        const Bounds& bounds = context_.task.bounds;
        std::vector<double> mean(n_var());
        for (std::size_t i = 0; i < n_var(); ++i) {
            mean[i] = start_ == CovarianceStart::restarts
                          ? context_.random.uniform(bounds.lower()[i], bounds.upper()[i])
                          : context_.best.variables(0, i);
            // The best of a few random points is a poor guide, and the middle is near to all.
            const double middle = bounds.lower()[i] + bounds.width(i) / 2;
            if (start_ == CovarianceStart::wide) mean[i] += (middle - mean[i]) / 2;
        }
        return mean;
    }

    [[nodiscard]] double first_step() {
        if (start_ == CovarianceStart::wide) return wide_step;
        if (start_ == CovarianceStart::near) {
            return context_.integers == 0 ? near_step : near_step_with_integers;
        }
        if (large_) return large_run_step;
        return wide_step * std::pow(shortest_small_run_step / wide_step, context_.random.uniform());
    }

    StageContext& context_;
    CovarianceStart start_;
    Population latest_;
    /// The evaluations that runs with small populations are owed.
    double small_debt_ = 0.0;
    bool running_ = false;

    std::unique_ptr<CovarianceAdaptation> search_;
    std::size_t samples_ = 0;
    bool large_ = false;
    std::size_t idle_ = 0;
    double least_cost_ = infinity;
    double least_median_ = infinity;
    Sorter sorter_;
};

}  // namespace

std::unique_ptr<Stage> wide_covariance_stage(StageContext& context) {
    return std::make_unique<CovarianceStage>(context, CovarianceStart::wide);
}

std::unique_ptr<Stage> near_covariance_stage(StageContext& context) {
    return std::make_unique<CovarianceStage>(context, CovarianceStart::near);
}

std::unique_ptr<Stage> restarts_stage(StageContext& context) {
    return std::make_unique<CovarianceStage>(context, CovarianceStart::restarts);
}

}  // namespace evodiv
