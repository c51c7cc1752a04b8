// CMA-ES as a stage of `auto`, with restarts in the manner of BIPOP-CMA-ES (Hansen, 2009).
//
// BIPOP doubles its large population until the budget ends. Here the allowance is known, so a
// large run at once takes the largest population that can converge on what is left.

#include <algorithm>
#include <cmath>
#include <memory>

#include "covariance_run.hpp"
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

/// A run has stagnated after about so many generations without a gain. The tutorial (Hansen, 2016)
/// waits 120 and more, which would take most of a short allowance.
constexpr std::size_t run_patience = 30;
/// A run whose samples differ by this share of their lag behind the best point will not catch up.
constexpr double hopeless_share = 1e-3;

enum class CovarianceStart { wide, near, restarts };

class CovarianceStage final : public Stage {
public:
    CovarianceStage(StageContext& context, CovarianceStart start)
        : context_(context),
          start_(start),
          run_(context),
          latest_(context.task.empty_population()) {}

    void propose(Population& batch, double progress) override {
        if (!run_.running()) begin_run(progress);
        if (start_ == CovarianceStart::wide) {
            const double fall = last_wide_ceiling / first_wide_ceiling;
            run_.search().limit_steps(first_wide_ceiling * std::pow(fall, progress * progress));
        }
        batch.resize(run_.samples());
        run_.sample(batch);
    }

    void accept(const Population& batch, double /*progress*/) override {
        latest_.assign(batch);
        run_.update(batch);
        small_debt_ += (large_ ? small_runs_share : -1.0) * static_cast<double>(batch.size());
        const double least = run_.best().costs(0, 0);
        const bool hopeless = start_ == CovarianceStart::restarts && is_ordinary(least) &&
                              run_.spread() < hopeless_share * (least - context_.best_cost());
        if (hopeless || run_.is_spent(run_patience)) run_.stop();
    }

    [[nodiscard]] bool finished() const override {
        return !run_.running() && start_ != CovarianceStart::restarts;
    }
    [[nodiscard]] bool leads() const override {
        if (start_ != CovarianceStart::restarts) return start_ == CovarianceStart::near;
        // Along a constraint a run can creep on for ever, always a little ahead.
        return !context_.task.constrained && run_.running() &&
               run_.best().costs(0, 0) <= context_.best_cost();
    }
    [[nodiscard]] const Population& population() const override { return latest_; }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return run_.running() && batch_size == run_.samples();
    }

    void serialize(StateArchive& archive) override {
        run_.serialize(archive);
        latest_.serialize(archive, 0, max_population);
        archive.real(small_debt_, -max_bound, max_bound);
        archive.flag(large_);
    }

private:
    [[nodiscard]] std::size_t n_var() const noexcept { return context_.task.n_var(); }

    void begin_run(double progress) {
        large_ = start_ == CovarianceStart::restarts && small_debt_ <= 0.0;
        std::size_t samples =
            std::max(CovarianceRates::usual_samples(n_var()), context_.population);
        if (large_) {
            const auto n = static_cast<double>(n_var());
            const double affordable = context_.allowance * (1 - progress) /
                                      (large_run_generations + large_run_generations_each * n);
            samples = std::max(
                samples, static_cast<std::size_t>(std::min(affordable, most_samples_each * n)));
        }
        const std::vector<double> mean = first_mean();
        run_.start(mean, first_step(), samples);
    }

    [[nodiscard]] std::vector<double> first_mean() {
        const Bounds& bounds = context_.task.bounds;
        std::vector<double> mean(n_var());
        for (std::size_t i = 0; i < n_var(); ++i) {
            mean[i] = start_ == CovarianceStart::restarts
                          ? context_.random.uniform(bounds.lower()[i], bounds.upper()[i])
                          : context_.best.variables(0, i);
            // The best of a few random points is a poor guide, and the middle is near to all.
            const double middle = bounds.centre(i);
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
    CovarianceRun run_;
    Population latest_;
    /// The evaluations that runs with small populations are owed.
    double small_debt_ = 0.0;
    bool large_ = false;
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
