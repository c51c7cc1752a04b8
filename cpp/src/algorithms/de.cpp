#include "evodiv/algorithms/de.hpp"

#include "evodiv/algorithms/replacing_search.hpp"
#include "evodiv/core/limits.hpp"

namespace evodiv {
namespace {

class DeSearch final : public ReplacingSearch {
public:
    DeSearch(const De& settings, const Task& task)
        : ReplacingSearch(task, settings.population, settings.replacement, settings.threshold),
          variation_(settings.variation) {}

private:
    void breed(Population& trials, double progress) override {
        trials.resize(size_);
        variation_.make_trials(population_.variables, trials.variables, task_.bounds, progress,
                               random_);
    }

    DifferentialVariation variation_;
};

}  // namespace

std::unique_ptr<Search> De::start(const Task& task) const {
    return std::make_unique<DeSearch>(*this, task);
}

void De::bind(OptionBinder& binder) {
    binder.count("population", population, 4, max_population);
    variation.bind(binder);
    replacement.bind(binder);
    threshold.bind(binder);
}

std::unique_ptr<Search> DeEdmII::start(const Task& task) const {
    De de;
    de.population = population;
    de.variation = variation;
    de.replacement.strategy = Strategy::bnp;
    de.threshold = threshold;
    return de.start(task);
}

void DeEdmII::bind(OptionBinder& binder) {
    binder.count("population", population, 4, max_population);
    threshold.bind(binder);
    variation.bind(binder);
}

}  // namespace evodiv
