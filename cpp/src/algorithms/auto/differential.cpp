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

/// The user's population, or else `wanted` within limits, one of which is that on memory.
std::size_t stage_population(const StageContext& context, double wanted, double most) {
    if (context.population != 0) return context.population;
    const std::size_t fitting = max_population_values / 10 / context.task.n_var();
    return std::min(static_cast<std::size_t>(std::clamp(wanted, 16.0, most)), fitting);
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

/// After L-SRTDE (Stanovov and Semenkin, 2024), a generation at a time. Trials start from the
/// newest successful points and move towards the best ones; the more of them succeed, the longer
/// and greedier their steps become.
class SuccessRateStage final : public Stage {
public:
    explicit SuccessRateStage(StageContext& context)
        : context_(context),
          boldness_(std::clamp((30 - static_cast<double>(context.task.n_var())) / 20, 0.0, 1.0)),
          newest_(context.task.empty_population()),
          top_(newest_),
          pool_(newest_) {}

    void propose(Population& batch, double /*progress*/) override {
        if (newest_.size() == 0) {
            const auto n_var = static_cast<double>(context_.task.n_var());
            first_size_ = stage_population(context_, context_.allowance / 370,
                                           std::min(30 * n_var + 20, 1000.0));
            sample_uniformly(batch, first_size_, context_.task.bounds, context_.random);
            return;
        }
        const Span<const Index> order = sorter_.order(newest_.costs.values());
        batch.resize(newest_.size());
        rates_.begin(batch.size());
        targets_.resize(batch.size());
        const double factor = 0.4 + 0.1 * boldness_ + 0.25 * std::tanh(5 * success_rate_);
        const double leading =
            0.7 * std::exp(-7 * success_rate_) * static_cast<double>(batch.size());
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
        return top_.costs(0, 0) == top_.costs(top_.size() - 1, 0) && idle_ >= patience;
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
        // The chance of a rank falls by a factor of e^3 from the best to the worst.
        const double place = -std::log(1 - 0.95 * random.uniform()) / 3;
        const double* const from = newest_.variables.row(target).data();
        const double* const towards = top_.variables.row(leader).data();
        const double* const plus =
            newest_.variables
                .row(order[static_cast<std::size_t>(place * static_cast<double>(size))])
                .data();
        const double* const minus = top_.variables.row(random.below_except(size, leader)).data();
        const double factor = random.normal(mean_factor, 0.02);
        const double centre = rates_.centres(random.below(rates_.slots()))[0];
        const double rate = random.chance(0.25 * boldness_)
                                ? 0.95
                                : std::clamp(random.normal(centre, 0.05), 0.0, 1.0);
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
        const double last = context_.population == 0 ? std::min(8.0, first) : first;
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
    /// 1 up to 10 variables and 0 from 30 on. With few variables the published steps converge too
    /// early, so they are longer, and some trials change nearly every variable.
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
    return std::make_unique<PublishedStage>(context, 0.1, 250.0, start_with);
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
    return std::make_unique<PublishedStage>(context, 0.8, 1000.0, start_with);
}

}  // namespace evodiv
