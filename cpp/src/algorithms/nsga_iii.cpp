#include "evodiv/algorithms/nsga_iii.hpp"

#include "evodiv/algorithms/population_search.hpp"
#include "evodiv/indicators/weights.hpp"
#include "evodiv/replacement/reference_niching.hpp"

namespace evodiv {
namespace {

class NsgaIIISearch final : public PopulationSearch {
public:
    NsgaIIISearch(const NsgaIII& settings, const Task& task)
        : PopulationSearch(task, settings.population),
          variation_(settings.variation),
          niching_(uniform_weights(size_, task.n_obj)) {}

private:
    void vary(Population& children, double progress) override {
        // Mating is at random, but for the constraints (Jain and Deb, 2014).
        const auto less_violating = [&](Index one, Index other) {
            return !is_feasible(population_.costs(other, 0)) &&
                   population_.costs(one, 0) < population_.costs(other, 0);
        };
        const auto choose = [&] { return binary_tournament(size_, random_, less_violating); };
        variation_.breed(population_.variables, choose, size_, children, task_.bounds, progress,
                         random_);
    }

    void replace(const Population& children, double /*progress*/) override {
        merge(children);
        population_.assign(pool_, niching_.select(pool_.costs, size_, random_));
    }

    void serialize_rest(StateArchive& archive) override { niching_.serialize(archive); }

    Variation variation_;
    ReferenceNiching niching_;
};

}  // namespace

std::unique_ptr<Search> NsgaIII::start(const Task& task) const {
    return std::make_unique<NsgaIIISearch>(*this, task);
}

void NsgaIII::bind(OptionBinder& binder) {
    binder.count("population", population, 2, max_population);
    variation.bind(binder);
}

}  // namespace evodiv
