#include "evodiv/algorithms/auto.hpp"

#include <algorithm>
#include <cmath>

#include "auto_parts.hpp"
#include "evodiv/algorithms/de_edm.hpp"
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
    return start_auto_for_several(*this, task);
}

void Auto::bind(OptionBinder& binder) { binder.count("population", population, 4, max_population); }

}  // namespace evodiv
