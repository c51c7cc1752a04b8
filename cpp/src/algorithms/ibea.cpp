#include "evodiv/algorithms/ibea.hpp"

#include "evodiv/algorithms/fitness_search.hpp"
#include "evodiv/indicators/distance_table.hpp"
#include "evodiv/replacement/epsilon_fitness.hpp"

namespace evodiv {

std::unique_ptr<Search> Ibea::start(const Task& task) const {
    return std::make_unique<FitnessSearch<EpsilonFitness>>(task, population, variation,
                                                           EpsilonFitness(task.n_obj, kappa));
}

void Ibea::bind(OptionBinder& binder) {
    binder.count("population", population, 2, max_pairwise_population);
    variation.bind(binder);
    // With a kappa under 0.002, the pressures would come near the costs of infeasible points.
    binder.real("kappa", kappa, 0.002, 100.0);
}

}  // namespace evodiv
