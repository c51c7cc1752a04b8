#include "evodiv/operators/shrink_mutation.hpp"

#include <cmath>

namespace evodiv {

void ShrinkMutation::mutate(MatrixRef points, const Bounds& bounds, double /*progress*/,
                            Random& random) const {
    // Rounding at random keeps the share right on average, even for a single point.
    double wanted = std::floor(share * static_cast<double>(points.rows()) + random.uniform());
    for (std::size_t row = 0; row < points.rows(); ++row) {
        if (!random.chance(wanted / static_cast<double>(points.rows() - row))) continue;
        --wanted;
        const Index variable = random.below(points.columns());
        const double deviation = spread * bounds.width(variable);
        points(row, variable) =
            bounds.clamp(variable, random.normal(points(row, variable), deviation));
    }
}

}  // namespace evodiv
