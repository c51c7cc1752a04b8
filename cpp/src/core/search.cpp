#include "evodiv/core/search.hpp"

#include "evodiv/core/limits.hpp"
#include "evodiv/core/messages.hpp"

namespace evodiv {

void sample_uniformly(Population& batch, std::size_t members, const Bounds& bounds,
                      Random& random) {
    require_count("population times variables", members * bounds.size(), 1, max_population_values);
    batch.resize(members);
    for (std::size_t member = 0; member < members; ++member) {
        for (std::size_t variable = 0; variable < bounds.size(); ++variable) {
            batch.variables(member, variable) =
                random.uniform(bounds.lower()[variable], bounds.upper()[variable]);
        }
    }
}

}  // namespace evodiv
