#pragma once

#include "evodiv/operators/crossover.hpp"

namespace evodiv {

/// GeDEA-II's crossover (Comis Da Ronco and Benini, 2013). The first parent of a pair is the
/// better one, and each child is (1 + r) better / divisor - r worse, for its own r in [0, 1).
///
/// With a divisor of 1 that reflects the worse parent in the better. The published divisor of 2
/// also pulls children toward the origin, which helps only if the optimum lies there.
struct SimplexCrossover final : Crossover {
    /// The point that counts as the origin: that of the coordinates, or the centre of the box.
    enum class Origin { zero, center };

    double divisor;
    Origin origin = Origin::zero;

    explicit SimplexCrossover(double centroid_divisor = 2.0) : divisor(centroid_divisor) {}

    void cross(MatrixRef pairs, const Bounds& bounds, double progress,
               Random& random) const override;
};

}  // namespace evodiv
