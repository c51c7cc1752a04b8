// The search for distinct optima, after HillVallEA (Maree, Alderliesten, Thierens and Bosman,
// 2018). Surveys of growing size find seeds in new basins, and CMA-ES refines each seed.
//
// Unlike there, an optimum that is worse than the best is kept too. It is refined only roughly, and
// finished at the end if it is among those that the user wants.

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "covariance_run.hpp"
#include "stage.hpp"
#include "survey.hpp"

namespace evodiv {
namespace {

/// The first survey has so many samples for each variable, and each later one twice as many. None
/// takes more than a share of what is left, since its seeds cost much more to refine.
constexpr double first_survey_each = 128;
constexpr double survey_share = 0.15;
constexpr double least_survey = 16;
/// The first step, as a share of the distance to a better point, so as to stay in the basin.
constexpr double step_by_reach = 0.2;
/// The population of a run, as a multiple of the usual one. It grows with each survey, since the
/// optima that are still missing probably lie under ripples.
constexpr double first_population = 1.5;
constexpr double population_growth = 1.12;
constexpr double most_surveys_counted = 16;

/// After every so many generations a run probes the way to the nearest known optimum, at places
/// that no even ripple can match. Without a ridge there, the worse of the two is dropped.
constexpr std::size_t generations_between_probes = 8;
constexpr std::array<double, 4> ridge_places{0.15, 0.37, 0.59, 0.8};
/// A run is finished when its costs differ by this share of those of random points, and is roughly
/// done when they differ by this share of its lag behind the best point.
constexpr double finished_spread = 1e-12;
constexpr double rough_spread = 0.05;
constexpr std::size_t niche_patience = 15;
/// Nearer ends are one optimum, whatever ripples lie between them.
constexpr double least_optima_gap = 2e-3;
/// The generations kept for finishing a rough optimum: so many, and so many for each variable.
constexpr double finishing_generations = 60;
constexpr double finishing_generations_each = 20;
/// Evaluations for so many more are kept in hand, and no run is left rough once they are reached.
constexpr double spare_finishes = 2;
/// A rough optimum was none if the run that finishes it moves so many of its steps away.
constexpr double steps_to_leave = 20;

class NichingStage final : public Stage {
public:
    explicit NichingStage(StageContext& context)
        : context_(context),
          metric_(context.task.bounds),
          survey_(context),
          run_(context),
          optima_(context.task.empty_population()),
          seeds_(optima_) {}

    void propose(Population& batch, double progress) override {
        if (!run_.running() && survey_.done()) choose_work(context_.allowance * (1 - progress));
        if (!run_.running()) {
            survey_.propose(batch, optima_);
            return;
        }
        batch.resize(batch_size());
        run_.sample(batch);
        if (!probes()) return;
        const Span<const double> best = run_.best().variables.row(0);
        const Span<const double> rival = optima_.variables.row(nearest(best));
        for (std::size_t probe = 0; probe < ridge_places.size(); ++probe) {
            place_between(best, rival, ridge_places[probe],
                          batch.variables.row(run_.samples() + probe));
        }
    }

    void accept(const Population& batch, double progress) override {
        if (run_.running()) {
            continue_run(batch, context_.allowance * (1 - progress));
            return;
        }
        if (relief_ == 0.0) measure_relief(batch);
        survey_.accept(batch, optima_);
        if (survey_.done()) survey_.list_seeds(seeds_, reaches_);
    }

    [[nodiscard]] const Population& population() const override { return optima_; }
    [[nodiscard]] bool expects(std::size_t size) const override { return size == batch_size(); }

    /// The best point of all always counts, also if its run has not ended.
    [[nodiscard]] Findings findings() const override {
        Population chosen = context_.task.empty_population();
        if (is_ordinary(context_.best_cost())) chosen.assign(context_.best);
        for (const Index row : wanted()) {
            if (chosen.size() == context_.task.optima) break;
            if (gap(row, context_.best.variables.row(0)) >= least_gap())
                chosen.append(optima_, row);
        }
        Findings found;
        found.optima = std::move(chosen);
        return found;
    }

    void serialize(StateArchive& archive) override {
        survey_.serialize(archive);
        run_.serialize(archive);
        archive.count(generations_, 0, generations_between_probes - 1);
        optima_.serialize(archive, 0, Survey::most_optima);
        seeds_.serialize(archive, 0, Survey::most_kept);
        rough_steps_.resize(optima_.size());
        reaches_.resize(seeds_.size());
        archive.reals(rough_steps_, 0.0, max_bound);
        archive.reals(reaches_, 0.0, 1.0);
        archive.real(surveys_, 0.0, most_surveys_counted);
        archive.real(relief_, 0.0, max_bound);
        std::size_t finishing = finishing_.value_or(optima_.size());
        archive.count(finishing, 0, optima_.size());
        if (finishing < optima_.size()) finishing_ = finishing;
    }

private:
    [[nodiscard]] double n_var() const noexcept {
        return static_cast<double>(context_.task.n_var());
    }
    [[nodiscard]] std::size_t usual_samples() const noexcept {
        return std::max(CovarianceRates::usual_samples(context_.task.n_var()), context_.population);
    }
    [[nodiscard]] double finish_cost() const noexcept {
        return static_cast<double>(usual_samples()) *
               (finishing_generations + finishing_generations_each * n_var());
    }
    [[nodiscard]] double least_gap() const noexcept {
        return context_.task.optima_distance > 0.0 ? context_.task.optima_distance
                                                   : least_optima_gap;
    }
    [[nodiscard]] double gap(std::size_t optimum, Span<const double> point) const noexcept {
        return metric_.between(optima_.variables.row(optimum), point);
    }
    [[nodiscard]] bool probes() const noexcept {
        return generations_ + 1 == generations_between_probes && optima_.size() != 0 &&
               run_.best().size() != 0 && !finishing_;
    }
    [[nodiscard]] std::size_t batch_size() const noexcept {
        if (!run_.running()) return survey_.batch_size();
        return run_.samples() + (probes() ? ridge_places.size() : 0);
    }

    /// @pre There is an optimum.
    [[nodiscard]] std::size_t nearest(Span<const double> point) const noexcept {
        std::size_t found = 0;
        for (std::size_t row = 1; row < optima_.size(); ++row) {
            if (gap(row, point) < gap(found, point)) found = row;
        }
        return found;
    }

    /// The best optima that keep the user's distance, as many as the user wants.
    [[nodiscard]] std::vector<Index> wanted() const {
        std::vector<Index> rows;
        for (Index row = 0; row < optima_.size() && rows.size() < context_.task.optima; ++row) {
            const auto is_near = [&](Index other) {
                return gap(other, optima_.variables.row(row)) < least_gap();
            };
            const bool spaced = least_gap() <= least_optima_gap;
            if (spaced || std::none_of(rows.begin(), rows.end(), is_near)) rows.push_back(row);
        }
        return rows;
    }

    void measure_relief(const Population& samples) {
        std::vector<double> costs(samples.costs.values().begin(), samples.costs.values().end());
        costs.erase(std::remove_if(costs.begin(), costs.end(),
                                   [](double cost) { return !is_ordinary(cost); }),
                    costs.end());
        if (costs.empty()) return;
        std::sort(costs.begin(), costs.end());
        relief_ = costs[costs.size() / 2] - costs.front();
    }

    /// Finishes a wanted optimum if time is running out, or else refines a seed, or else surveys.
    void choose_work(double left) {
        const std::size_t usual = usual_samples();
        std::vector<Index> rough = wanted();
        rough.erase(std::remove_if(rough.begin(), rough.end(),
                                   [&](Index row) { return rough_steps_[row] == 0.0; }),
                    rough.end());
        const double spare =
            left - (static_cast<double>(rough.size()) + spare_finishes) * finish_cost();
        generations_ = 0;
        if (!rough.empty() && spare <= 0.0) {
            finishing_ = rough.front();
            run_.start(optima_.variables.row(rough.front()), rough_steps_[rough.front()], usual);
        } else if (seeds_.size() != 0) {
            const double growth = first_population * std::pow(population_growth, surveys_ - 1);
            const std::size_t samples =
                context_.population != 0
                    ? usual
                    : static_cast<std::size_t>(growth * static_cast<double>(usual));
            run_.start(seeds_.variables.row(seeds_.size() - 1), step_by_reach * reaches_.back(),
                       samples);
            seeds_.resize(seeds_.size() - 1);
            reaches_.pop_back();
        } else {
            // The first survey takes up what the earlier stages found.
            Population given = context_.task.empty_population();
            if (surveys_ == 0.0) {
                given.assign(context_.basins.members());
                given.append(context_.best);
            }
            const double samples =
                std::min(first_survey_each * n_var() * std::exp2(surveys_), survey_share * spare);
            survey_.begin(static_cast<std::size_t>(std::max(samples, least_survey)), given);
            surveys_ = std::min(surveys_ + 1, most_surveys_counted);
        }
    }

    void continue_run(const Population& batch, double left) {
        if (probes() && is_repeat(batch)) {
            run_.stop();
            return;
        }
        generations_ = (generations_ + 1) % generations_between_probes;
        run_.update(batch);
        const double cost = run_.best().costs(0, 0);
        if (finishing_ && cost < optima_.costs(*finishing_, 0) &&
            gap(*finishing_, run_.best().variables.row(0)) >
                steps_to_leave * rough_steps_[*finishing_]) {
            const std::size_t left_behind = *finishing_;
            finishing_.reset();
            drop(left_behind);
        }
        const bool finished =
            run_.is_spent(niche_patience) || run_.spread() < finished_spread * relief_;
        const bool rough = !finishing_ && left > spare_finishes * finish_cost() &&
                           is_ordinary(cost) &&
                           run_.spread() < rough_spread * (cost - context_.best_cost());
        if (!finished && !rough) return;
        if (const std::optional<std::size_t> row = std::exchange(finishing_, std::nullopt)) {
            rough_steps_[*row] = 0.0;
            if (cost < optima_.costs(*row, 0)) {
                drop(*row);
                keep(run_.best(), 0.0);
            }
        } else if (is_ordinary(cost)) {
            keep(run_.best(), finished ? 0.0 : run_.search().longest_axis());
        }
        run_.stop();
    }

    /// Whether the run is in the basin of a better optimum. A worse one in its basin is dropped.
    [[nodiscard]] bool is_repeat(const Population& batch) {
        const std::size_t rival = nearest(run_.best().variables.row(0));
        const double level = std::max(run_.best().costs(0, 0), optima_.costs(rival, 0));
        for (std::size_t row = run_.samples(); row < batch.size(); ++row) {
            if (batch.costs(row, 0) > level) return false;
        }
        if (optima_.costs(rival, 0) <= run_.best().costs(0, 0)) return true;
        drop(rival);
        return false;
    }

    void drop(std::size_t optimum) {
        for (std::size_t row = optimum + 1; row < optima_.size(); ++row)
            optima_.replace(row - 1, optima_, row);
        optima_.resize(optima_.size() - 1);
        rough_steps_.erase(rough_steps_.begin() + static_cast<std::ptrdiff_t>(optimum));
    }

    /// Puts a run's end in its place, unless a better optimum is within the reach of either.
    void keep(const Population& end, double rough_step) {
        const double cost = end.costs(0, 0);
        const double least = std::min(least_gap(), least_optima_gap);
        for (std::size_t row = optima_.size(); row-- > 0;) {
            if (gap(row, end.variables.row(0)) >= std::max({least, rough_step, rough_steps_[row]}))
                continue;
            if (optima_.costs(row, 0) < cost) return;
            drop(row);
        }
        const Span<const double> costs = optima_.costs.values();
        const auto place = std::upper_bound(costs.begin(), costs.end(), cost) - costs.begin();
        optima_.append(end);
        for (std::size_t row = optima_.size() - 1; row > static_cast<std::size_t>(place); --row)
            optima_.replace(row, optima_, row - 1);
        optima_.replace(static_cast<std::size_t>(place), end, 0);
        rough_steps_.insert(rough_steps_.begin() + place, rough_step);
        if (optima_.size() > Survey::most_optima) drop(optima_.size() - 1);
    }

    StageContext& context_;
    EuclideanMetric metric_;
    Survey survey_;
    CovarianceRun run_;
    /// Of the run, since its latest probes.
    std::size_t generations_ = 0;
    /// The rough optimum that the run finishes, if it does. It stays listed until the run ends.
    std::optional<std::size_t> finishing_;
    /// From best to worst, each with the step at which it was left, or 0 if it is finished.
    Population optima_;
    std::vector<double> rough_steps_;
    /// From worst to best, each with its distance from a better point.
    Population seeds_;
    std::vector<double> reaches_;
    double surveys_ = 0.0;
    /// How far the median of random points lies above their best.
    double relief_ = 0.0;
};

}  // namespace

std::unique_ptr<Stage> niching_stage(StageContext& context) {
    return std::make_unique<NichingStage>(context);
}

}  // namespace evodiv
