// The search of `auto` under noise.
//
// Left alone, CMA-ES shortens its steps until it sees only noise, and then drifts. Here each
// generation also evaluates its mean a few times. If those values rank far apart among the samples,
// as in UH-CMA-ES (Hansen et al., 2009), and not clearly ahead of them, the steps are lengthened.
// The means then scatter around the optimum, and their average (Polyak and Juditsky, 1992) keeps
// converging. Only ranks are used, so the size and the tails of the noise do not matter.

#include <algorithm>
#include <cmath>

#include "covariance_run.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/operators/covariance.hpp"
#include "model_stages.hpp"
#include "repeats.hpp"
#include "unit_box.hpp"

namespace evodiv {
namespace {

/// The contrast is the share of samples that rank behind the mean, and the disorder is the share
/// that lie between two of its values. Pure noise gives 1/2 and 1/3. The limits relax during the
/// run, since long steps shift the average where the function is not symmetric.
constexpr double first_contrast = 0.8;
constexpr double last_contrast = 0.68;
constexpr double first_disorder = 0.2;
constexpr double last_disorder = 0.25;
/// Both are measured from few values, so they are smoothed over generations.
constexpr double measure_rate = 0.3;
constexpr double first_noisy_step = 0.25;
/// Steps are not lengthened once even the shortest axis, or the longest, is this share of the box.
constexpr double widest_short_axis = 0.15;
constexpr double widest_long_axis = 1.0;
/// The population is this times the root of the evaluations for each variable.
constexpr double noisy_population = 1.4;
/// Generation t weighs as t to this power, so that the approach is forgotten.
constexpr double average_power = 2;
/// An average that is so many deviations from the mean has fallen behind, and forgets faster.
constexpr double greatest_lag = 2.2;

class AveragingStage final : public Stage {
public:
    explicit AveragingStage(StageContext& context)
        : context_(context),
          latest_(context.task.empty_population()),
          average_(n_var()),
          centre_(context.task) {}

    void propose(Population& batch, double progress) override {
        if (samples_ == 0) begin_run(progress);
        const MatrixRef deviates = search_->deviates();
        // Mirrored pairs (Brockhoff et al., 2010) take the sampling error out of the mean's move.
        for (std::size_t row = 0; row < samples_; ++row) {
            for (std::size_t i = 0; i < n_var(); ++i) {
                deviates(row, i) = row % 2 == 0 ? context_.random.normal() : -deviates(row - 1, i);
            }
        }
        batch.resize(samples_ + repeats);
        search_->sample(batch.variables);
        for (std::size_t row = samples_; row < batch.size(); ++row) {
            place(search_->mean(), batch.variables.ref().slice(row, 1));
        }
    }

    void accept(const Population& batch, double progress) override {
        latest_.assign(batch);
        over_ = (1 - progress) * context_.allowance < static_cast<double>(batch.size());
        const Span<const double> costs = batch.costs.values().subspan(0, samples_);
        Repeats centre(context_.task);
        for (std::size_t row = samples_; row < batch.size(); ++row) centre.add(batch, row);
        if (centre.point.size() != 0) centre_ = centre;
        const Span<const Index> order = sorter_.order(costs);
        search_->update(order);
        keep_above_noise(costs, centre.costs, progress);
        extend_average(batch.variables.view().slice(0, samples_));
        nominate(batch, order[0], costs[order[samples_ / 2]]);
        const double spread = costs[order[samples_ - 1]] - costs[order[0]];
        if (search_->longest_axis() < 1e-14 ||
            (spread > 0.0 && spread < 1e-14 * std::abs(costs[0])))
            samples_ = 0;
    }

    [[nodiscard]] bool finished() const override { return over_; }
    [[nodiscard]] const Population& population() const override { return latest_; }
    /// For a run that is stopped before its last stage.
    [[nodiscard]] Findings findings() const override {
        return record_ < level_ ? Findings{} : centre_.findings();
    }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return samples_ != 0 && batch_size == samples_ + repeats;
    }

    void serialize(StateArchive& archive) override {
        latest_.serialize(archive, 0, max_population);
        centre_.serialize(archive);
        archive.reals(average_, 0.0, 1.0);
        archive.real(age_, 0.0, 1e20);
        archive.real(disorder_, 0.0, 1.0);
        archive.real(contrast_, 0.0, 1.0);
        archive.real(level_);
        archive.real(record_);
        archive.flag(over_);
        archive.count(samples_, 0, max_population);
        if (samples_ == 0) return;
        archive.require(samples_ >= 3);
        if (archive.loading()) make_search();
        search_->serialize(archive);
    }

private:
    /// Evaluations of the mean in each generation.
    static constexpr std::size_t repeats = 2;

    [[nodiscard]] std::size_t n_var() const noexcept { return context_.task.n_var(); }

    void place(Span<const double> unit, MatrixRef point) const {
        std::copy(unit.begin(), unit.end(), point.data());
        UnitBox(context_.task).enlarge(point);
    }

    void keep_above_noise(Span<const double> costs, Span<const double> at_mean, double progress) {
        const double disorder = std::abs(share_lower(costs, at_mean.subspan(0, 1)) -
                                         share_lower(costs, at_mean.subspan(1, 1)));
        disorder_ += measure_rate * (disorder - disorder_);
        contrast_ += measure_rate * (share_lower(at_mean, costs) - contrast_);
        const double missing = std::min(
            first_contrast + (last_contrast - first_contrast) * progress - contrast_,
            2 * (disorder_ - first_disorder - (last_disorder - first_disorder) * progress));
        if (missing > 0.0 && search_->shortest_axis() < widest_short_axis &&
            search_->longest_axis() < widest_long_axis) {
            search_->scale_step(std::exp(missing));
        }
    }

    void make_search() {
        search_ = make_covariance(context_.task, samples_, usual_decomposition_delay);
    }

    void begin_run(double progress) {
        const double left_each = context_.allowance * (1 - progress) / static_cast<double>(n_var());
        const auto wanted =
            static_cast<std::size_t>(std::min(noisy_population * std::sqrt(left_each), 1000.0));
        const std::size_t chosen = context_.population - std::min(context_.population, repeats);
        samples_ = std::max(context_.population != 0 ? chosen : wanted,
                            CovarianceRates::usual_samples(n_var()));
        make_search();
        Population start = context_.finalists.size() != 0 ? context_.finalists : context_.best;
        if (latest_.size() != 0) {
            sample_uniformly(start, 1, context_.task.bounds, context_.random);
            record_ = std::min(record_, level_);
        }
        search_->restart(start.variables.row(0), first_noisy_step);
        age_ = disorder_ = 0.0;
        contrast_ = first_contrast;
    }

    void extend_average(MatrixView samples) {
        Matrix points(samples);
        UnitBox(context_.task).shrink(points);
        const Span<const double> mean = search_->mean();
        double squared_lag = 0.0;
        for (std::size_t i = 0; i < n_var(); ++i) {
            double variance = 1e-300;
            for (std::size_t row = 0; row < samples_; ++row) {
                variance += std::pow(points(row, i) - mean[i], 2) / static_cast<double>(samples_);
            }
            squared_lag += std::pow(average_[i] - mean[i], 2) / variance;
        }
        if (squared_lag > greatest_lag * greatest_lag * static_cast<double>(n_var())) age_ *= 0.5;
        const double weight = (average_power + 1) / (age_ + average_power + 1);
        age_ += 1.0;
        for (std::size_t i = 0; i < n_var(); ++i) {
            average_[i] = std::clamp(average_[i] + weight * (mean[i] - average_[i]), 0.0, 1.0);
        }
    }

    /// Makes the average and the mean the finalists, and the best sample if the mean is infeasible,
    /// unless an earlier run ended on a lower level.
    void nominate(const Population& batch, Index best, double level) {
        level_ = level;
        if (record_ < level) return;
        Population& finalists = context_.finalists;
        finalists.resize(0);
        for (std::size_t copy = 0; copy < 3; ++copy) finalists.append(batch, best);
        place(average_, finalists.variables.ref().slice(0, 1));
        place(search_->mean(), finalists.variables.ref().slice(1, 1));
        if (is_ordinary(batch.costs(samples_, 0))) finalists.resize(2);
    }

    StageContext& context_;
    Population latest_;
    std::unique_ptr<CovarianceAdaptation> search_;
    /// 0 between runs.
    std::size_t samples_ = 0;
    double contrast_ = 0.0;
    double disorder_ = 0.0;
    /// Of the means, in the unit box, over about `age_` generations.
    std::vector<double> average_;
    double age_ = 0.0;
    /// The median cost of the latest generation, and the least on which an earlier run ended.
    double level_ = infinity;
    double record_ = infinity;
    Repeats centre_;
    bool over_ = false;
    Sorter sorter_;
};

}  // namespace

std::unique_ptr<Stage> averaging_stage(StageContext& context) {
    return std::make_unique<AveragingStage>(context);
}

}  // namespace evodiv
