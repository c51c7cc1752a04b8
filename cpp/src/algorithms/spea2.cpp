#include "evodiv/algorithms/spea2.hpp"

#include "evodiv/algorithms/fitness_search.hpp"
#include "evodiv/indicators/distance_table.hpp"
#include "evodiv/replacement/strength_truncation.hpp"

namespace evodiv {

std::unique_ptr<Search> Spea2::start(const Task& task) const {
    return std::make_unique<FitnessSearch<StrengthTruncation>>(
        task, population, variation, StrengthTruncation(task.n_obj, normalize));
}

void Spea2::bind(OptionBinder& binder) {
    binder.count("population", population, 2, max_pairwise_population);
    variation.bind(binder);
    binder.flag("normalize", normalize);
}

}  // namespace evodiv
