#include "evodiv/algorithms/demo.hpp"

#include <algorithm>

#include "evodiv/algorithms/population_search.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/operators/variation.hpp"
#include "evodiv/replacement/crowded_fronts.hpp"

namespace evodiv {
namespace {

/// `pool_` is the population followed by the trials that have joined in this generation.
class DemoSearch final : public PopulationSearch {
public:
    DemoSearch(const Demo& settings, const Task& task)
        : PopulationSearch(task, settings.population), settings_(settings) {}

private:
    void initialize() override { pool_.assign(population_); }

    [[nodiscard]] std::size_t offspring() const override {
        return std::min(settings_.batch, size_ - next_target_);
    }

    void vary(Population& trials, double progress) override {
        trials.resize(offspring());
        for (std::size_t trial = 0; trial < trials.size(); ++trial) {
            const auto target = static_cast<Index>(next_target_ + trial);
            const Index base = random_.below_except(pool_.size(), target);
            const Index plus = random_.below_except(pool_.size(), target, base);
            const Index minus = random_.below_except(pool_.size(), target, base, plus);
            settings_.difference.make_trial(pool_.variables, {target, base, plus, minus},
                                            trials.variables.row(trial), task_.bounds, random_);
        }
        settings_.mutation.mutate(trials.variables, task_.bounds, progress, random_);
    }

    void replace(const Population& trials, double /*progress*/) override {
        for (std::size_t trial = 0; trial < trials.size(); ++trial, ++next_target_) {
            if (dominates(trials.costs.row(trial), pool_.costs.row(next_target_))) {
                pool_.replace(next_target_, trials, trial);
                population_.replace(next_target_, trials, trial);
            } else if (!dominates(pool_.costs.row(next_target_), trials.costs.row(trial))) {
                pool_.append(trials, trial);
            }
        }
        if (next_target_ < size_) return;
        next_target_ = 0;
        const Span<const Index> survivors = fronts_.select(pool_.costs, size_);
        order_.assign(survivors.begin(), survivors.end());
        random_.shuffle<Index>(order_);
        population_.assign(pool_, order_);
        pool_.assign(population_);
    }

    void serialize_rest(StateArchive& archive) override {
        archive.count(next_target_, 0, size_ - 1);
        pool_.serialize(archive, size_, size_ + next_target_);
    }

    Demo settings_;
    std::size_t next_target_ = 0;
    CrowdedFronts fronts_;
    std::vector<Index> order_;
};

}  // namespace

std::unique_ptr<Search> Demo::start(const Task& task) const {
    return std::make_unique<DemoSearch>(*this, task);
}

void Demo::bind(OptionBinder& binder) {
    binder.count("population", population, 4, max_population);
    difference.bind(binder);
    bind_mutation(binder, mutation);
    binder.count("batch", batch, 1, max_population);
}

}  // namespace evodiv
