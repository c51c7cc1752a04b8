// The search of `auto` under noise.
//
// Left alone, CMA-ES shortens its steps until it sees only noise, and then drifts. Here each
// generation also evaluates its mean twice. If those values rank far apart among the samples, as in
// UH-CMA-ES (Hansen et al., 2009), and not clearly ahead of them, the steps are lengthened. The
// means then scatter around the optimum, and their average (Polyak and Juditsky, 1992) keeps
// converging. Only ranks are used, so the size and the tails of the noise do not matter.

#include <cmath>

#include "../fit/fits.hpp"
#include "../local/cma.hpp"
#include "../surrogate/features.hpp"
#include "estimate.hpp"

namespace evodiv::automatic {
namespace {

class Averaging final : public Method {
public:
    explicit Averaging(Context& context)
        : context_(context),
          options_(context.options.noise),
          unit_box_(context.task),
          run_(context, context.task),
          average_(n_var()) {}

    [[nodiscard]] std::string_view name() const override { return "averaging"; }

    void propose(Population& batch) override {
        if (!run_.running()) begin_run();
        batch.resize(run_.samples() + repeats);
        run_->sample(batch.variables.ref().slice(0, run_.samples()), context_.random);
        for (std::size_t row = run_.samples(); row < batch.size(); ++row)
            unit_box_.read(run_->mean(), batch.variables.row(row));
    }

    void accept(const Population& batch) override {
        const std::size_t samples = run_.samples();
        const Span<const double> costs = batch.costs.values().subspan(0, samples);
        const Span<const double> at_mean = batch.costs.values().subspan(samples, repeats);
        const Span<const Index> order = sorter_.order(costs);
        run_->update(order);
        keep_above_noise(costs, at_mean);
        extend_average(batch.variables.view().slice(0, samples));
        level_ = costs[order[samples / 2]];
        if (level_ <= record_) {
            nominate(batch, order[0]);
            // For a run that is stopped before its estimate.
            pair_.resize(0);
            for (std::size_t row = samples; row < batch.size(); ++row) pair_.append(batch, row);
            if (std::all_of(at_mean.begin(), at_mean.end(), is_ordinary))
                set_estimate(context_, pair_);
        }
        const double spread = costs[order[samples - 1]] - costs[order[0]];
        if (run_->longest_axis() < 1e-14 || (spread > 0.0 && spread < 1e-14 * std::abs(costs[0])))
            run_.stop();
    }

    /// The next generation would take from the estimate.
    [[nodiscard]] bool ends_rounds() const override { return true; }
    [[nodiscard]] bool finished() const override {
        return run_.running() &&
               context_.slice_left() < static_cast<double>(run_.samples() + repeats);
    }
    [[nodiscard]] bool expects(std::size_t size) const override {
        return run_.running() && size == run_.samples() + repeats;
    }

    void serialize(StateArchive& archive) override {
        archive.require(!context_.task.space);
        run_.serialize(archive);
        archive.reals(average_, 0.0, 1.0);
        archive.real(age_, 0.0, 1e20);
        archive.real(disorder_, 0.0, 1.0);
        archive.real(contrast_, 0.0, 1.0);
        archive.real(level_);
        archive.real(record_);
    }

private:
    static constexpr std::size_t repeats = 2;

    [[nodiscard]] std::size_t n_var() const noexcept { return context_.task.n_var(); }

    /// The first run starts from what the models recommend, and later ones anywhere.
    void begin_run() {
        const Span<const double> known =
            (context_.finalists.size() != 0 ? context_.finalists : context_.best).variables.row(0);
        std::vector<double> mean(known.begin(), known.end());
        if (level_ < infinity) context_.variation->sample(mean);
        record_ = std::min(record_, level_);
        run_.start(
            mean, options_.first_step,
            options_.population_per_root * std::sqrt(context_.slice_left() / context_.n_var()));
        age_ = disorder_ = 0.0;
        contrast_ = options_.least_contrast;
    }

    void keep_above_noise(Span<const double> costs, Span<const double> at_mean) {
        // Both measures come from few values, so they are smoothed over generations.
        constexpr double rate = 0.3;
        const double disorder = std::abs(share_lower(costs, at_mean.subspan(0, 1)) -
                                         share_lower(costs, at_mean.subspan(1, 1)));
        disorder_ += rate * (disorder - disorder_);
        contrast_ += rate * (share_lower(at_mean, costs) - contrast_);
        const double missing =
            std::min(options_.least_contrast - contrast_, 2 * (disorder_ - options_.most_disorder));
        // Steps that are a good part of the box already would only be clipped.
        if (missing > 0.0 && run_->shortest_axis() < 0.15 && run_->longest_axis() < 1.0)
            run_->scale_steps(std::exp(missing));
    }

    /// Generation t weighs as t squared, so that the approach is forgotten. An average that is over
    /// two deviations from the mean has fallen behind, and forgets faster.
    void extend_average(MatrixView samples) {
        unit_box_.write(samples, shares_);
        const Span<const double> mean = run_->mean();
        double squared_lag = 0.0;
        for (std::size_t i = 0; i < n_var(); ++i) {
            double variance = 1e-300;
            for (std::size_t row = 0; row < samples.rows(); ++row) {
                variance +=
                    std::pow(shares_(row, i) - mean[i], 2) / static_cast<double>(samples.rows());
            }
            squared_lag += std::pow(average_[i] - mean[i], 2) / variance;
        }
        if (squared_lag > 5 * context_.n_var()) age_ *= 0.5;
        const double weight = 3 / (age_ + 3);
        age_ += 1.0;
        for (std::size_t i = 0; i < n_var(); ++i) {
            average_[i] = std::clamp(average_[i] + weight * (mean[i] - average_[i]), 0.0, 1.0);
        }
    }

    /// The finalists are the average and the mean, and the best sample if the mean is infeasible.
    void nominate(const Population& batch, Index best) {
        Population& finalists = context_.finalists;
        finalists.resize(0);
        for (std::size_t copy = 0; copy < 3; ++copy) finalists.append(batch, best);
        unit_box_.read(average_, finalists.variables.row(0));
        unit_box_.read(run_->mean(), finalists.variables.row(1));
        if (is_ordinary(batch.costs(run_.samples(), 0))) finalists.resize(2);
    }

    Context& context_;
    const NoiseOptions& options_;
    Features unit_box_;
    CmaRun run_;
    double contrast_ = 0.0;
    double disorder_ = 0.0;
    /// Of the means, in the unit box, over about `age_` generations.
    std::vector<double> average_;
    double age_ = 0.0;
    /// The median cost of the latest generation, and the least on which an earlier run ended.
    double level_ = infinity;
    double record_ = infinity;

    Population pair_ = context_.task.empty_population();
    Matrix shares_;
    Sorter sorter_;
};

Claim claim_averaging(const Context& context) {
    if (!context.noisy || context.task.space || is_fit(context)) return {};
    return {0.0, 1.0, context.options.noise.least_per_variable * context.n_var()};
}

std::unique_ptr<Method> make_averaging(Context& context) {
    return std::make_unique<Averaging>(context);
}

}  // namespace

const MethodKind averaging_method{claim_averaging, make_averaging};

}  // namespace evodiv::automatic
