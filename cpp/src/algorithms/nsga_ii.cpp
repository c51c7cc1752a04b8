#include "evodiv/algorithms/nsga_ii.hpp"

#include "evodiv/algorithms/fitness_search.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/replacement/crowded_fronts.hpp"

namespace evodiv {

std::unique_ptr<Search> NsgaII::start(const Task& task) const {
    return std::make_unique<FitnessSearch<CrowdedFronts>>(task, population, variation,
                                                          CrowdedFronts());
}

void NsgaII::bind(OptionBinder& binder) {
    binder.count("population", population, 2, max_population);
    variation.bind(binder);
}

}  // namespace evodiv
