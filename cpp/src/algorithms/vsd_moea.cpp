#include "evodiv/algorithms/vsd_moea.hpp"

#include "evodiv/algorithms/population_search.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/indicators/dominance.hpp"
#include "evodiv/replacement/bnp.hpp"
#include "evodiv/replacement/running_threshold.hpp"

namespace evodiv {
namespace {

class VsdMoeaSearch final : public PopulationSearch {
public:
    VsdMoeaSearch(const VsdMoea& settings, const Task& task)
        : PopulationSearch(task, settings.population),
          settings_(settings),
          schedule_(settings.threshold, task, size_),
          scaler_(task.n_obj, settings.normalize),
          spacing_(task.bounds),
          rule_(settings.density) {}

    [[nodiscard]] bool observes() const override { return true; }

private:
    void initialize() override { ranks_ = nondominated_ranks(population_.costs); }

    void vary(Population& children, double progress) override {
        children.resize(size_);
        vary_few(children, progress);
    }

    void vary_few(Population& children, double progress) override {
        const auto better = [&](Index one, Index other) { return ranks_[one] < ranks_[other]; };
        const auto choose = [&] { return binary_tournament(size_, random_, better); };
        settings_.variation.breed(population_.variables, choose, children.size(), children,
                                  task_.bounds, progress, random_);
    }

    void replace(const Population& children, double progress) override {
        threshold_ = schedule_.at(progress);
        merge(children);
        table_.build(pool_.costs);
        scaler_.fit(pool_.costs, table_.first_front());
        spacing_.reset(pool_.variables, threshold_);
        rule_.reset(pool_.costs, table_, scaler_, random_);
        select_best_non_penalized(spacing_, rule_, size_);
        population_.assign(pool_, spacing_.survivors());
        table_.rank(spacing_.survivors(), ranks_);
        schedule_.record(spacing_.survivors(), children.size(), progress);
    }

    void serialize_rest(StateArchive& archive) override {
        schedule_.serialize(archive);
        if (archive.loading()) initialize();
    }

    VsdMoea settings_;
    RunningThreshold schedule_;
    std::vector<Index> ranks_;
    DominanceTable table_;
    ObjectiveScaler scaler_;
    EuclideanSpacing spacing_;
    DensityRule rule_;
};

}  // namespace

std::unique_ptr<Search> VsdMoea::start(const Task& task) const {
    return std::make_unique<VsdMoeaSearch>(*this, task);
}

void VsdMoea::bind(OptionBinder& binder) {
    binder.count("population", population, 2, max_population);
    threshold.bind(binder);
    variation.bind(binder);
    binder.choice("density", density, {"improvement", "euclidean", "crowding"});
    binder.flag("normalize", normalize);
}

}  // namespace evodiv
