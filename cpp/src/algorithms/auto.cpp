#include "evodiv/algorithms/auto.hpp"

#include <algorithm>
#include <cmath>

#include "evodiv/algorithms/de_edm.hpp"
#include "evodiv/algorithms/vsd_moea.hpp"
#include "evodiv/core/limits.hpp"

namespace evodiv {

std::unique_ptr<Search> Auto::start(const Task& task) const {
    const double root = std::sqrt(task.budget == 0 ? 1e5 : static_cast<double>(task.budget));
    if (task.n_obj == 1) {
        DeEdm chosen;
        chosen.population =
            population.value_or(static_cast<std::size_t>(std::clamp(root / 8, 12.0, 250.0)));
        return chosen.start(task);
    }
    VsdMoea chosen;
    chosen.population =
        population.value_or(static_cast<std::size_t>(std::clamp(root / 2, 12.0, 100.0)));
    return chosen.start(task);
}

void Auto::bind(OptionBinder& binder) { binder.count("population", population, 4, max_population); }

}  // namespace evodiv
