#include "evodiv/algorithms/nsga_ii.hpp"

#include "evodiv/algorithms/population_search.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/replacement/crowded_fronts.hpp"

namespace evodiv {
namespace {

class NsgaIISearch final : public PopulationSearch {
public:
    NsgaIISearch(const NsgaII& settings, const Task& task)
        : PopulationSearch(task, settings.population),
          variation_(settings.variation),
          ranks_(size_),
          crowding_(size_) {}

private:
    void initialize() override {
        pool_.assign(population_);
        survive();
    }

    void vary(Population& children, double progress) override {
        const auto better = [&](Index one, Index other) {
            return ranks_[one] != ranks_[other] ? ranks_[one] < ranks_[other]
                                                : crowding_[one] > crowding_[other];
        };
        const auto choose = [&] { return binary_tournament(size_, random_, better); };
        variation_.breed(population_.variables, choose, size_, children, task_.bounds, progress,
                         random_);
    }

    void replace(const Population& children, double /*progress*/) override {
        merge(children);
        survive();
    }

    void survive() {
        const Span<const Index> survivors = fronts_.select(pool_.costs, size_);
        population_.assign(pool_, survivors);
        for (std::size_t member = 0; member < size_; ++member) {
            ranks_[member] = fronts_.ranks()[survivors[member]];
            crowding_[member] = fronts_.crowding()[survivors[member]];
        }
    }

    void serialize_rest(StateArchive& archive) override {
        archive.indices(ranks_, size_, size_);
        archive.require(ranks_.size() == size_);
        archive.reals(crowding_);
    }

    Variation variation_;
    std::vector<Index> ranks_;
    std::vector<double> crowding_;
    CrowdedFronts fronts_;
};

}  // namespace

std::unique_ptr<Search> NsgaII::start(const Task& task) const {
    return std::make_unique<NsgaIISearch>(*this, task);
}

void NsgaII::bind(OptionBinder& binder) {
    binder.count("population", population, 2, max_population);
    variation.bind(binder);
}

}  // namespace evodiv
