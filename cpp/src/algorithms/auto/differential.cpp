// The stages of `auto` that use differential evolution.

#include <algorithm>
#include <cmath>

#include "evodiv/algorithms/de_edm.hpp"
#include "evodiv/algorithms/l_shade.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/operators/success_history.hpp"
#include "stage.hpp"

namespace evodiv {
namespace {

/// Fewer members give too few differences to steer by.
constexpr double fewest_members = 16;
/// Beyond this, more generations do more good than more members.
constexpr double most_members = 1000;

/// The user's population, or else `wanted` within limits, one of which is that on memory.
std::size_t stage_population(const StageContext& context, double wanted, double most) {
    if (context.population != 0) return context.population;
    const std::size_t fitting = max_population_values / 10 / context.task.n_var();
    return std::min(static_cast<std::size_t>(std::clamp(wanted, fewest_members, most)), fitting);
}

/// A published algorithm, with a population that suits the allowance.
class PublishedStage final : public Stage {
public:
    using Start = std::unique_ptr<Search> (*)(const Task&, std::size_t population);

    /// The population is `growth` times the root of the allowance, up to `most`.
    PublishedStage(StageContext& context, double growth, double most, Start start_with)
        : context_(context), growth_(growth), most_(most), start_with_(start_with) {}

    void propose(Population& batch, double progress) override {
        if (!search_) {
            size_ = stage_population(context_, growth_ * std::sqrt(context_.allowance), most_);
            start(context_.random.bits());
        }
        search_->propose(batch, progress);
    }
    void accept(const Population& batch, double progress) override {
        search_->accept(batch, progress);
    }

    [[nodiscard]] const Population& population() const override {
        return search_ ? search_->population() : Stage::population();
    }
    [[nodiscard]] double threshold() const override { return search_ ? search_->threshold() : 0.0; }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return search_ && search_->expects(batch_size);
    }

    void serialize(StateArchive& archive) override {
        archive.count(size_, 0, max_population);
        if (size_ == 0) return;
        archive.require(size_ >= 4);
        if (archive.loading()) start(0);
        search_->serialize(archive);
    }

private:
    void start(std::uint64_t seed) {
        Task task = context_.task;
        task.seed = seed;
        search_ = start_with_(task, size_);
    }

    StageContext& context_;
    double growth_;
    double most_;
    Start start_with_;
    std::size_t size_ = 0;
    std::unique_ptr<Search> search_;
};

/// The constants of L-SRTDE, with s for the share of successful trials.
namespace srtde {
/// The scale factor is normal, around base + rise * tanh(steepness * s).
constexpr double factor_base = 0.4;
constexpr double factor_rise = 0.25;
constexpr double factor_steepness = 5;
constexpr double factor_deviation = 0.02;
constexpr double rate_deviation = 0.05;
/// Trials move towards the best share * exp(-decay * s) of the members.
constexpr double leaders_share = 0.7;
constexpr double leaders_decay = 7;
/// The chance of a rank falls by a factor of e to this power from the best to the worst.
constexpr double rank_pressure = 3;

// The others are ours.

/// The published population, 20 n, suits 10,000 n evaluations. Ours follows the allowance, so as
/// to give about twice this many generations, up to a limit for each variable.
constexpr double allowance_for_a_member = 370;
constexpr double most_members_each = 32;
constexpr double last_members = 8;
/// With few variables the published steps converge too early. So they are longer, and some trials
/// change nearly every variable: fully up to the first number of variables, and not from the
/// second.
constexpr double bold_variables = 10;
constexpr double published_variables = 30;
constexpr double bold_factor = 0.1;
constexpr double bold_chance = 0.25;
constexpr double bold_rate = 0.95;
/// It has converged when its members' costs differ by this share of the best of them, or is beaten
/// when they differ by this share of their lag behind the best point of the run.
constexpr double converged_spread = 1e-9;
constexpr double beaten_spread = 1e-3;
}  // namespace srtde

/// After L-SRTDE (Stanovov and Semenkin, 2024), a generation at a time. Trials start from the
/// newest successful points and move towards the best ones; the more of them succeed, the longer
/// and greedier their steps become.
class SuccessRateStage final : public Stage {
public:
    explicit SuccessRateStage(StageContext& context)
        : context_(context),
          boldness_(
              std::clamp((srtde::published_variables - static_cast<double>(context.task.n_var())) /
                             (srtde::published_variables - srtde::bold_variables),
                         0.0, 1.0)),
          newest_(context.task.empty_population()),
          top_(newest_),
          pool_(newest_) {}

    void propose(Population& batch, double /*progress*/) override {
        if (newest_.size() == 0) {
            const auto n_var = static_cast<double>(context_.task.n_var());
            first_size_ =
                stage_population(context_, context_.allowance / srtde::allowance_for_a_member,
                                 std::min(srtde::most_members_each * n_var, most_members));
            sample_uniformly(batch, first_size_, context_.task.bounds, context_.random);
            return;
        }
        const Span<const Index> order = sorter_.order(newest_.costs.values());
        batch.resize(newest_.size());
        rates_.begin(batch.size());
        targets_.resize(batch.size());
        const double factor =
            srtde::factor_base + srtde::bold_factor * boldness_ +
            srtde::factor_rise * std::tanh(srtde::factor_steepness * success_rate_);
        const double leading = srtde::leaders_share *
                               std::exp(-srtde::leaders_decay * success_rate_) *
                               static_cast<double>(batch.size());
        const std::size_t leaders = std::max<std::size_t>(static_cast<std::size_t>(leading), 2);
        for (std::size_t trial = 0; trial < batch.size(); ++trial) {
            make_trial(trial, batch.variables.row(trial), order, leaders, factor);
        }
    }

    void accept(const Population& batch, double progress) override {
        pool_.assign(top_);
        if (newest_.size() == 0) {
            newest_.assign(batch);
            pool_.assign(batch);
        } else {
            take_successes(batch);
        }
        shrink(progress);
    }

    [[nodiscard]] bool finished() const override {
        const double least = top_.costs(0, 0);
        const double spread = top_.costs(top_.size() - 1, 0) - least;
        if (spread == 0.0 || !is_ordinary(least)) return spread == 0.0 && idle_ >= patience;
        return spread < srtde::converged_spread * std::abs(least) +
                            srtde::beaten_spread * (least - context_.best_cost());
    }
    [[nodiscard]] const Population& population() const override { return top_; }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        if (newest_.size() == 0) return batch_size == first_size_ && batch_size >= 4;
        const auto is_member = [&](Index target) { return target < batch_size; };
        return batch_size == newest_.size() && batch_size == targets_.size() &&
               batch_size == rates_.trials() &&
               std::all_of(targets_.begin(), targets_.end(), is_member);
    }

    void serialize(StateArchive& archive) override {
        archive.count(first_size_, 0, max_population);
        newest_.serialize(archive, 0, first_size_);
        archive.require(newest_.size() == 0 || newest_.size() >= 4);
        top_.serialize(archive, newest_.size(), newest_.size());
        archive.count(oldest_, 0, first_size_);
        archive.count(idle_, 0, patience);
        archive.real(success_rate_, 0.0, 1.0);
        archive.indices(targets_, first_size_, first_size_);
        rates_.serialize(archive, first_size_);
    }

private:
    /// Generations without a strict improvement after which equal costs mean convergence.
    static constexpr std::size_t patience = 20;

    void make_trial(std::size_t trial, Span<double> point, Span<const Index> order,
                    std::size_t leaders, double mean_factor) {
        Random& random = context_.random;
        const std::size_t size = newest_.size();
        const Index target = targets_[trial] = random.below(size);
        const Index leader = random.below(leaders);
        const double place = -std::log(1 + std::expm1(-srtde::rank_pressure) * random.uniform()) /
                             srtde::rank_pressure;
        const double* const from = newest_.variables.row(target).data();
        const double* const towards = top_.variables.row(leader).data();
        const double* const plus =
            newest_.variables
                .row(order[std::min(static_cast<std::size_t>(place * static_cast<double>(size)),
                                    size - 1)])
                .data();
        const double* const minus = top_.variables.row(random.below_except(size, leader)).data();
        const double factor = random.normal(mean_factor, srtde::factor_deviation);
        const double centre = rates_.centres(random.below(rates_.slots()))[0];
        const double rate =
            random.chance(srtde::bold_chance * boldness_)
                ? srtde::bold_rate
                : std::clamp(random.normal(centre, srtde::rate_deviation), 0.0, 1.0);
        double taken = 0.0;
        binomial_crossover(newest_.variables.row(target), point, rate, context_.task.bounds, random,
                           [&](Index variable) {
                               taken += 1.0;
                               return from[variable] +
                                      factor * (towards[variable] - from[variable] +
                                                plus[variable] - minus[variable]);
                           });
        rates_.used(trial)[0] = taken / static_cast<double>(point.size());
    }

    /// Adds the successful trials to `pool_`, and puts them in place of the oldest of `newest_`.
    void take_successes(const Population& trials) {
        for (std::size_t trial = 0; trial < trials.size(); ++trial) {
            const double before = newest_.costs(targets_[trial], 0);
            const double after = trials.costs(trial, 0);
            if (after < before) rates_.record(trial, before, after);
            if (after <= before) pool_.append(trials, trial);
        }
        for (std::size_t row = top_.size(); row < pool_.size(); ++row) {
            oldest_ %= newest_.size();
            newest_.replace(oldest_++, pool_, row);
        }
        success_rate_ =
            static_cast<double>(pool_.size() - top_.size()) / static_cast<double>(trials.size());
        idle_ = rates_.has_successes() ? 0 : std::min(idle_ + 1, patience);
        if (const std::optional<double> mean = rates_.mean(0)) {
            rates_.store(0, 0.5 * (*mean + rates_.stored(0)));
            rates_.advance();
        }
        rates_.forget_successes();
    }

    void shrink(double progress) {
        const auto first = static_cast<double>(first_size_);
        const double last = context_.population == 0 ? std::min(srtde::last_members, first) : first;
        const std::size_t size =
            std::min(newest_.size(), static_cast<std::size_t>(first + (last - first) * progress));
        top_.assign(pool_, sorter_.order(pool_.costs.values()).subspan(0, size));
        if (size == newest_.size()) return;
        const Span<const Index> order = sorter_.order(newest_.costs.values());
        kept_.assign(order.begin(), order.begin() + size);
        std::sort(kept_.begin(), kept_.end());
        pool_.assign(newest_, kept_);
        std::swap(newest_, pool_);
    }

    StageContext& context_;
    /// From 1 with few variables to 0 with many.
    double boldness_;
    std::size_t first_size_ = 0;
    /// A ring, in which `oldest_` is overwritten next.
    Population newest_;
    std::size_t oldest_ = 0;
    /// The best points of the stage, in order.
    Population top_;
    std::size_t idle_ = 0;
    double success_rate_ = 0.5;
    std::vector<Index> targets_;
    SuccessHistory rates_{5, {1.0}};
    Population pool_;
    std::vector<Index> kept_;
    Sorter sorter_;
};

}  // namespace

std::unique_ptr<Stage> diversity_stage(StageContext& context) {
    const auto start_with = [](const Task& task, std::size_t population) {
        DeEdm settings;
        settings.population = population;
        return settings.start(task);
    };
    // The published population is reached at about six million evaluations.
    constexpr double growth = 0.1;
    return std::make_unique<PublishedStage>(context, growth,
                                            static_cast<double>(DeEdm{}.population), start_with);
}

std::unique_ptr<Stage> success_rate_stage(StageContext& context) {
    if (!context.task.constrained) return std::make_unique<SuccessRateStage>(context);
    // Beside active constraints few trials succeed, which L-SRTDE answers with steps that are too
    // timid.
    const auto start_with = [](const Task& task, std::size_t population) {
        Jso settings;
        settings.shade.population = population;
        return settings.start(task);
    };
    // This is near the published population at the published budget of 10,000 n.
    constexpr double growth = 0.8;
    return std::make_unique<PublishedStage>(context, growth, most_members, start_with);
}

}  // namespace evodiv
