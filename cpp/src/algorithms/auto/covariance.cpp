// CMA-ES as a stage of `auto`, with restarts in the manner of BIPOP-CMA-ES (Hansen, 2009).

#include <algorithm>
#include <cmath>
#include <memory>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/operators/covariance.hpp"
#include "stage.hpp"

namespace evodiv {
namespace {

enum class CovarianceStart { wide, near, restarts };

class CovarianceStage final : public Stage {
public:
    CovarianceStage(StageContext& context, CovarianceStart start)
        : context_(context), start_(start), latest_(context.task.empty_population()) {}

    void propose(Population& batch, double progress) override {
        if (!running_) begin_run(progress);
        for (double& deviate : search_->deviates().values()) deviate = context_.random.normal();
        batch.resize(samples_);
        search_->sample(batch.variables);
    }

    void accept(const Population& batch, double /*progress*/) override {
        latest_.assign(batch);
        const Span<const Index> order = sorter_.order(batch.costs.values());
        search_->update(order);
        small_debt_ += (large_ ? 0.5 : -1.0) * static_cast<double>(samples_);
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
        archive.real(small_debt_, -1e20, 1e20);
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
    /// Generations without a better best or median cost after which a run has stagnated.
    [[nodiscard]] std::size_t patience() const noexcept { return 30 + 50 * n_var() / samples_; }

    [[nodiscard]] bool is_spent(double least, double greatest) const {
        const double spread = greatest - least;
        const bool flat = spread <= 1e-15 * std::abs(least) && idle_ >= 3;
        // A run whose samples differ far less than they trail the best point will not catch up.
        const bool hopeless = start_ == CovarianceStart::restarts && is_ordinary(least) &&
                              spread < 1e-3 * (least - context_.best_cost());
        return flat || hopeless || idle_ >= patience() || search_->longest_axis() < 1e-15;
    }

    void make_search() {
        const std::size_t parents = samples_ / 2;
        CovarianceRates rates(n_var(), samples_,
                              CovarianceRates::log_weights(parents, static_cast<double>(parents)));
        rates.escape_rounding = false;
        rates.active = true;
        rates.triangular = true;
        rates.decomposition_delay = 5.0;
        search_ = std::make_unique<CovarianceAdaptation>(context_.task.bounds, std::move(rates));
    }

    void begin_run(double progress) {
        Random& random = context_.random;
        large_ = start_ == CovarianceStart::restarts && small_debt_ <= 0.0;
        samples_ = std::max(CovarianceRates::usual_samples(n_var()), context_.population);
        if (large_) {
            // About as many as can converge on what is left, with some to spare.
            const auto n = static_cast<double>(n_var());
            const double affordable = context_.allowance * (1 - progress) / (150 + 15 * n);
            samples_ =
                std::max(samples_, static_cast<std::size_t>(std::clamp(affordable, 0.0, 50 * n)));
        }
        make_search();
        if (start_ == CovarianceStart::restarts) {
            Population drawn = context_.task.empty_population();
            sample_uniformly(drawn, 1, context_.task.bounds, random);
            search_->restart(drawn.variables.row(0),
                             large_ ? 0.3 : 0.2 * std::pow(0.05, random.uniform()));
        } else {
            search_->restart(context_.best.variables.row(0),
                             start_ == CovarianceStart::wide ? 0.2 : 0.02);
        }
        running_ = true;
        idle_ = 0;
        least_cost_ = least_median_ = infinity;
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
