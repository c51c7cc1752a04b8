#include "evodiv/operators/simplex_crossover.hpp"

#include <array>

namespace evodiv {

void SimplexCrossover::cross(MatrixRef pairs, const Bounds& bounds, double /*progress*/,
                             Random& random) const {
    for (std::size_t first = 0; first + 1 < pairs.rows(); first += 2) {
        const std::array<double, 2> reflections{random.uniform(), random.uniform()};
        for (std::size_t variable = 0; variable < pairs.columns(); ++variable) {
            const double better = pairs(first, variable);
            const double centre = bounds.centre(variable);
            const double centroid =
                origin == Origin::zero ? better / divisor : centre + (better - centre) / divisor;
            const double away = centroid - pairs(first + 1, variable);
            for (std::size_t child = 0; child < 2; ++child) {
                pairs(first + child, variable) =
                    bounds.clamp(variable, centroid + reflections[child] * away);
            }
        }
    }
}

}  // namespace evodiv
