#pragma once

#include <cstddef>

#include "evodiv/core/bounds.hpp"
#include "evodiv/core/matrix.hpp"
#include "evodiv/core/random.hpp"

namespace evodiv {

/// Recombines pairs of parents. It holds no state, and draws only from the generator it is given.
class Crossover {
public:
    virtual ~Crossover() = default;

    /// Turns rows 0 and 1, 2 and 3, ... from parents into their two children, inside the box.
    virtual void cross(MatrixRef pairs, const Bounds& bounds, double progress,
                       Random& random) const = 0;
};

/// Simulated binary crossover in Deb's bounded form (Deb and Agrawal, 1995), and its dynamic
/// variants (Chacón and Segura, 2018), in which settings follow the progress r:
///
/// | case | chance to cross a variable | chance not to swap it | index    |
/// |------|----------------------------|-----------------------|----------|
/// | 1    | 0.5                        | 0.5                   | `eta`    |
/// | 2    | max(0.5, 1 - r)            | 0.5                   | `eta`    |
/// | 3    | 0.5                        | max(0.5, 1 - r)       | `eta`    |
/// | 4    | 0.5                        | 0.5                   | 2 + 20 r |
/// | 5    | 0.5                        | max(0.5, 1 - r)       | 2 + 20 r |
struct Sbx final : Crossover {
    /// Chance that a pair is crossed at all.
    double probability;
    /// The distribution index: the larger, the nearer the children are to their parents.
    double eta;
    std::size_t dynamic_case;

    explicit Sbx(double pair_probability = 0.9, double index = 20.0, std::size_t variant = 1)
        : probability(pair_probability), eta(index), dynamic_case(variant) {}

    void cross(MatrixRef pairs, const Bounds& bounds, double progress,
               Random& random) const override;
};

}  // namespace evodiv
