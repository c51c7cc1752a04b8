#include "evodiv/algorithms/auto.hpp"

#include "constrained.hpp"
#include "evodiv/core/limits.hpp"
#include "searches.hpp"

namespace evodiv {

std::unique_ptr<Search> Auto::start(const Task& task) const {
    const auto start_search =
        task.n_obj == 1 ? automatic::start_for_one : automatic::start_for_several;
    return keep_inside(start_search(*this, task, {}), task);
}

void Auto::bind(OptionBinder& binder) {
    binder.count("population", population, 4, max_population);
    binder.choice("without", static_cast<ChoiceSet<Part>&>(without),
                  {"nothing",   "diversity",  "covariance",   "local_search",    "success_rate",
                   "operators", "adaptation", "redrawing",    "closing",         "elites",
                   "models",    "screening",  "trust_region", "quadratic_steps", "tolerance",
                   "repair",    "noise",      "niching",      "hopping",         "decades"});
}

}  // namespace evodiv
