// CMA-ES (Hansen and Ostermeier, 2001) as a local method, for kinks and ripples.

#include "cma.hpp"

#include <cmath>

#include "../memetic/loop.hpp"
#include "../surrogate/steps.hpp"
#include "evodiv/operators/covariance.hpp"

namespace evodiv::automatic {

std::size_t CmaRun::most_samples() const noexcept {
    return std::min(max_population, max_population_values / box_.n_var());
}

void CmaRun::start(Span<const double> mean, double step, double samples, bool keeps_shape) {
    if (keeps_shape && running()) return distribution_->relocate(mean, step);
    const std::size_t n = box_.n_var();
    const auto wanted =
        static_cast<std::size_t>(std::min(samples, static_cast<double>(most_samples()) / 10));
    samples_ = std::max({wanted, CovarianceRates::usual_samples(n), context_.population()});
    samples_ = std::min(samples_, most_samples());
    full_ = n <= max_covariance_variables &&
            context_.budget >=
                context_.options.cma.budget_per_cube * std::pow(static_cast<double>(n), 3);
    distribution_ = make_distribution(box_, samples_, full_);
    distribution_->restart(mean, step);
}

void CmaRun::serialize(StateArchive& archive) {
    bool started = running();
    archive.flag(started);
    if (!started) return;
    archive.count(samples_, 4, most_samples());
    archive.flag(full_);
    archive.require(!full_ || box_.n_var() <= max_covariance_variables);
    if (archive.loading()) distribution_ = make_distribution(box_, samples_, full_);
    distribution_->serialize(archive);
}

namespace {

/// A run that explores is *wide*: it has the largest population that can converge on its allowance,
/// and so follows the broad shape under the ripples. Any other has the usual population, as the
/// small runs of BIPOP-CMA-ES (Hansen, 2009) do.
///
/// With `propose_more` and `observe` alone it never waits: any results near its distribution make
/// the next generation.
class CmaSearch final : public LocalSearch {
public:
    CmaSearch(Context& context, const Task& box)
        : context_(context),
          options_(context.options.cma),
          box_(box),
          run_(context, box),
          gathered_(box.empty_population()),
          drawn_(0, box.n_var()) {}

    [[nodiscard]] std::string_view name() const override { return "cma_es"; }

    void start(const Start& start) override {
        const auto n = static_cast<double>(box_.n_var());
        std::vector<double> mean(start.point.variables.values().begin(),
                                 start.point.variables.values().end());
        const bool is_wide = start.kind == Start::Kind::exploring && !context_.seeks_optima();
        // With many variables, wider steps would put too many values on the bounds.
        const double wide_step = std::clamp(options_.wide_step * std::sqrt(10 / n),
                                            options_.narrowest_wide_step, options_.wide_step);
        double step = std::clamp(options_.step_per_reach * start.reach, 1e-6, wide_step);
        double samples = context_.waiting_workers / 2;
        if (is_wide) {
            step = wide_step;
            samples =
                std::max(samples, start.allowance / (options_.generations_per_root * std::sqrt(n)));
            // The middle is nearer to any optimum than the best of a few random points is.
            const double pull = 1 - std::min(5 / n, 0.5);
            for (std::size_t i = 0; i < mean.size(); ++i)
                mean[i] += pull * (box_.bounds.centre(i) - mean[i]);
        } else if (start.kind == Start::Kind::refining || start.reach == 0.0) {
            // Steps near the best point must still reach the integers' next values.
            step = options_.refining_step * (context_.integers == 0 ? 1 : 4);
            // With the usual population, the steps can collapse on a sharp ridge.
            const auto usual = static_cast<double>(CovarianceRates::usual_samples(box_.n_var()));
            if (context_.kinked) samples = std::max(samples, options_.larger_population * usual);
        }
        run_.start(
            mean, step,
            std::min(samples, options_.most_samples_per_variable * n + context_.waiting_workers),
            start.kind == Start::Kind::continuing);
        ceiling_ = is_wide ? 1.3 * step : 0.0;
        allowance_ = std::max(start.allowance, 1.0);
        spent_ = 0.0;
        least_ = least_median_ = spread_ = infinity;
        idle_ = 0;
        gathered_.resize(0);
        drawn_.resize(0);
    }

    void propose(Population& batch) override {
        batch.resize(run_.samples());
        run_->sample(batch.variables, context_.random);
        in_step_ = true;
    }

    void accept(const Population& batch, double /*rival*/) override { learn(batch); }

    void propose_more(Population& extra) override {
        extra.resize(in_step_ ? 0 : 1);
        if (in_step_) return;
        if (drawn_.rows() == 0) {
            drawn_.resize(run_.samples());
            run_->sample(drawn_, context_.random);
        }
        std::copy_n(drawn_.row(drawn_.rows() - 1).begin(), box_.n_var(),
                    extra.variables.row(0).begin());
        drawn_.resize(drawn_.rows() - 1);
    }

    bool observe(const Population& points, std::size_t row) override {
        if (in_step_ || done()) return false;
        // Samples have a squared length of about n. Those far beyond it are another search's.
        if (run_->adopt(0, points.variables.row(row)) >
            3.0 * static_cast<double>(box_.n_var()) + 15)
            return false;
        gathered_.append(points, row);
        if (gathered_.size() < run_.samples()) return true;
        for (std::size_t sample = 0; sample < gathered_.size(); ++sample) {
            run_->adopt(sample, gathered_.variables.row(sample));
        }
        learn(gathered_);
        gathered_.resize(0);
        drawn_.resize(0);
        return true;
    }

    [[nodiscard]] bool done() const override { return !run_.running(); }
    /// While its steps are long, the spread of the costs says little: a plateau may hide a well.
    [[nodiscard]] double promise() const override {
        return run_.running() && run_->shortest_axis() < options_.refining_step
                   ? options_.hoped_spreads * spread_
                   : infinity;
    }
    [[nodiscard]] double reach() const override {
        return run_.running() ? run_->longest_axis() / options_.step_per_reach : 0.0;
    }
    [[nodiscard]] double explored_share() const override { return options_.explored_share; }
    [[nodiscard]] bool converged() const override { return !cut_short_; }
    [[nodiscard]] double owed() const override {
        return ceiling_ > 0.0 ? allowance_ - spent_ : 0.0;
    }
    [[nodiscard]] double overtime() const override {
        return ceiling_ > 0.0 && !context_.closing ? std::max(owed(), 0.0) : infinity;
    }
    [[nodiscard]] bool leaves_start() const override { return true; }
    [[nodiscard]] bool refines_early() const override { return context_.kinked && context_.convex; }
    [[nodiscard]] std::size_t candidates() const override { return usual_candidates(context_); }
    [[nodiscard]] bool expects(std::size_t size) const override {
        return run_.running() && size == run_.samples();
    }

    void serialize(StateArchive& archive) override {
        run_.serialize(archive);
        archive.flag(in_step_);
        archive.flag(cut_short_);
        if (done()) return;
        archive.real(ceiling_, 0.0, 1.0);
        archive.real(allowance_, 1.0, max_bound);
        archive.real(spent_, 0.0, max_bound);
        for (double* const value : {&least_, &least_median_, &spread_}) archive.real(*value);
        archive.word(idle_);
        gathered_.serialize(archive, 0, run_.samples() - 1);
        archive.rows(drawn_, 0, run_.samples());
    }

private:
    void learn(const Population& samples) {
        const Span<const Index> order = sorter_.order(samples.costs.values());
        run_->update(order);
        const double least = samples.costs(order[0], 0);
        const double median = samples.costs(order[order.size() / 2], 0);
        idle_ = least < least_ || median < least_median_ ? 0 : idle_ + 1;
        least_ = std::min(least_, least);
        least_median_ = std::min(least_median_, median);
        spread_ = samples.costs(order[order.size() - 1], 0) - least;
        spent_ += static_cast<double>(samples.size());

        const double progress = spent_ / allowance_;
        const double ceiling = ceiling_ * std::pow(options_.last_ceiling, progress * progress);
        if (ceiling_ > 0.0 && progress < 1.0 && run_->longest_axis() > ceiling) {
            run_->scale_steps(ceiling / run_->longest_axis());
        }
        // Equal costs may also mean a plateau, which a run gets a few generations to leave.
        const bool is_flat = spread_ <= rounding * std::abs(least_);
        const double patience = options_.patience + 50 * static_cast<double>(box_.n_var()) /
                                                        static_cast<double>(samples.size());
        if (static_cast<double>(idle_) >= (is_flat ? 3 : patience) ||
            run_->longest_axis() < rounding)
            run_.stop();
        // On a smooth function a descent finds the last digits sooner.
        cut_short_ = run_.running() && ceiling_ > 0.0 && progress >= 1.0 && !context_.kinked &&
                     descends(context_);
        if (cut_short_) run_.stop();
    }

    static constexpr double rounding = 1e-15;

    Context& context_;
    const CmaOptions& options_;
    const Task& box_;
    CmaRun run_;
    /// The first ceiling on the steps of a wide run; otherwise 0.
    double ceiling_ = 0.0;
    bool cut_short_ = false;
    double allowance_ = 1.0;
    double spent_ = 0.0;
    /// The least cost and the least median so far, the generations since either fell, and how far
    /// the latest costs differ.
    double least_ = infinity;
    double least_median_ = infinity;
    std::uint64_t idle_ = 0;
    double spread_ = infinity;

    /// Whether its generations come back whole, through `accept`.
    bool in_step_ = false;
    /// Otherwise, the results that wait to make a generation, and samples not yet handed out.
    Population gathered_;
    Matrix drawn_;
    Sorter sorter_;
};

Claim claim_cma(const Context& context) {
    if (!context.uses(Part::covariance) || (ties_integers(context.task) && context.reals == 0))
        return {};
    const CmaOptions& options = context.options.cma;
    const double least = options.least_per_variable * context.n_var() *
                         std::pow(std::min(10 / context.n_var(), 1.0), 0.75);
    // Beside annealing it only finishes what a descent cannot.
    if (context.task.space) return {0.0, options.helping_weight * numeric_share(context), least};
    if (context.noisy) return {};
    const double spare = context.budget * (1 - std::max(modelled_share(context), context.progress));
    // Its trial is longer where integers keep the descent from showing the function's level.
    const double needed = 1 + static_cast<double>(context.integers) / context.n_var();
    double trial = std::max(context.options.allocator.trial_share * context.budget,
                            needed * std::min(options.trial_per_variable * context.n_var(),
                                              options.most_trial_share * spare));
    // If there seems to be one basin with a kink, its trial goes on from the best point to the end.
    if (context.kinked && context.convex) trial = context.options.allocator.overtime_share * spare;
    const double evolving = context.kinked && context.convex ? 0.0 : evolution_share(context);
    const double kept = context.closing ? options.kept_in_closing : options.kept_beside_evolution;
    const double share =
        context.seeks_optima() && !context.kinked && descends(context)
            ? ramp(context.per_variable() / static_cast<double>(context.task.optima),
                   options.none_per_optimum, options.full_per_optimum)
            : 1.0;
    return {share * trial, share * options.weight * (1 - (1 - kept) * evolving), least};
}

std::unique_ptr<Method> make_cma(Context& context) {
    return make_memetic_loop(context, on_numbers(context, make_cma_search, false), cma_mark,
                             make_finisher(context));
}

}  // namespace

std::unique_ptr<LocalSearch> make_cma_search(Context& context, const Task& box) {
    return std::make_unique<CmaSearch>(context, box);
}

const MethodKind cma_method{claim_cma, make_cma};

}  // namespace evodiv::automatic
