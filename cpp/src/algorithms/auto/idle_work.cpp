#include "idle_work.hpp"

#include <algorithm>
#include <cmath>

#include "covariance_run.hpp"
#include "evodiv/algorithms/de_edm.hpp"
#include "evodiv/spaces/space.hpp"

namespace evodiv {
namespace {

/// Beyond this, a covariance matrix takes longer to learn than an asynchronous run lasts.
constexpr std::size_t most_steady_variables = 100;
/// The rest keeps DE-EDM going. It needs far more evaluations than CMA-ES to gain by them.
constexpr double covariance_share = 0.85;
/// A result may be two generations old. Shorter generations would act on too stale a picture.
constexpr std::size_t generations_in_flight = 2;
/// As shares of the box: the steps of a search from a new start, and of one around the best point.
constexpr double exploring_step = 0.25;
constexpr double refining_step = 0.02;
/// From this progress on, a new start could not converge any more.
constexpr double last_exploring_progress = 0.75;
constexpr std::size_t most_idle_generations = 30;
/// DE-EDM's published threshold of 0.3 is for runs a thousand times as long.
constexpr double steady_threshold = 0.1;

}  // namespace

IdleWork::IdleWork(StageContext& context)
    : context_(context),
      gathered_(context.task.empty_population()),
      drawn_(0, context.task.n_var()) {}

void IdleWork::propose_more(Population& extra) {
    const Task& task = context_.task;
    const std::size_t fewest = CovarianceRates::usual_samples(task.n_var());
    if (task.space) {
        extra.resize(1);
        task.space->sample(extra.variables.row(0), context_.random);
        return;
    }
    started_ = true;
    out_ = std::min(out_ + 1, max_population);
    if (context_.memory.points().size() < fewest) {
        sample_uniformly(extra, 1, task.bounds, context_.random);
        return;
    }
    if (!differential_) {
        start_differential(std::clamp<std::size_t>(out_, 20, 200));
        differential_->observe(context_.memory.points(), context_.progress);
    }
    if (task.n_var() > most_steady_variables || !context_.random.chance(covariance_share)) {
        differential_->propose_more(extra, context_.progress);
        extra.resize(1);
        return;
    }
    if (!covariance_) restart_covariance();
    extra.resize(1);
    sample_covariance(extra.variables.row(0));
}

void IdleWork::observe(const Population& points) {
    if (!started_) return;
    out_ -= std::min(out_, points.size());
    if (differential_) differential_->observe(points, context_.progress);
    // Samples have a squared length of about n. Those far beyond it are another search's.
    const double reach = 3.0 * static_cast<double>(context_.task.n_var()) + 15.0;
    for (std::size_t row = 0; row < points.size() && covariance_; ++row) {
        if (covariance_->adopt(0, points.variables.row(row)) > reach) continue;
        gathered_.append(points, row);
        if (gathered_.size() == covariance_->rates().samples) learn();
    }
}

void IdleWork::start_differential(std::size_t population) {
    DeEdm settings;
    settings.population = population_ = population;
    settings.threshold = ThresholdSchedule{steady_threshold, last_exploring_progress};
    Task task = context_.task;
    task.seed = ~task.seed;
    differential_ = settings.start(task);
}

void IdleWork::start_covariance(std::size_t samples) {
    // Generations are few and costly here, so each gets a fresh decomposition.
    covariance_ = make_covariance(context_.task, samples, 1.0);
}

void IdleWork::restart_covariance() {
    start_covariance(std::max(CovarianceRates::usual_samples(context_.task.n_var()),
                              out_ / generations_in_flight));
    const bool explores = context_.progress < last_exploring_progress;
    const Population start =
        explores && least_cost_ < infinity ? context_.distinct_starts(1) : context_.best;
    const Population& centre = start.size() != 0 ? start : context_.best;
    covariance_->restart(centre.variables.row(0), explores ? exploring_step : refining_step);
    least_cost_ = infinity;
    idle_generations_ = 0;
    drawn_.resize(0);
}

void IdleWork::sample_covariance(Span<double> point) {
    if (drawn_.rows() == 0) {
        for (double& deviate : covariance_->deviates().values()) deviate = context_.random.normal();
        drawn_.resize(covariance_->rates().samples);
        covariance_->sample(drawn_);
    }
    const Span<const double> last = drawn_.row(drawn_.rows() - 1);
    std::copy(last.begin(), last.end(), point.begin());
    drawn_.resize(drawn_.rows() - 1);
}

void IdleWork::learn() {
    for (std::size_t row = 0; row < gathered_.size(); ++row) {
        covariance_->adopt(row, gathered_.variables.row(row));
    }
    const Span<const Index> order = sorter_.order(gathered_.costs.values());
    covariance_->update(order);
    const double least = gathered_.costs(order[0], 0);
    const double spread = gathered_.costs(order[order.size() - 1], 0) - least;
    idle_generations_ = least < least_cost_ ? 0 : idle_generations_ + 1;
    least_cost_ = std::min(least_cost_, least);
    gathered_.resize(0);
    drawn_.resize(0);
    // A run whose samples differ far less than they trail the best point will not catch up.
    const bool trails = is_ordinary(least) && spread < 0.01 * (least - context_.best_cost());
    if (trails || idle_generations_ >= most_idle_generations ||
        covariance_->longest_axis() < 1e-14) {
        covariance_.reset();
    }
}

void IdleWork::serialize(StateArchive& archive) {
    archive.flag(started_);
    if (!started_) return;
    archive.count(out_, 0, max_population);
    archive.count(population_, 0, max_population);
    if (population_ != 0) {
        archive.require(population_ >= 4);
        if (archive.loading()) start_differential(population_);
        differential_->serialize(archive);
    }
    archive.real(least_cost_);
    std::size_t samples = covariance_ ? covariance_->rates().samples : 0;
    archive.count(samples, 0, max_population);
    if (samples == 0) return;
    archive.require(samples >= 4 && context_.task.n_var() <= most_steady_variables);
    if (archive.loading()) start_covariance(samples);
    covariance_->serialize(archive);
    gathered_.serialize(archive, 0, samples - 1);
    archive.rows(drawn_, 0, samples);
    archive.count(idle_generations_, 0, most_idle_generations);
}

}  // namespace evodiv
