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

/// Widely used programs differ in details of SBX that their papers leave out, and that matter.
enum class SbxForm {
    /// Each child stays on its own parent's side, unless the two swap.
    aligned,
    /// jMetal's: the first child takes the lower side, unless the two swap. Variables that are not
    /// crossed always swap, and those within 1e-14 of each other are not crossed.
    jmetal,
    /// That of Wagner and Kretzschmar's SMS-EMOA program: every pair is crossed, and `probability`
    /// is the chance for each variable. Any variable may swap. It is unbounded, and then clipped.
    per_variable,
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
    SbxForm form = SbxForm::aligned;

    explicit Sbx(double pair_probability = 0.9, double index = 20.0, std::size_t variant = 1)
        : probability(pair_probability), eta(index), dynamic_case(variant) {}

    void cross(MatrixRef pairs, const Bounds& bounds, double progress,
               Random& random) const override;
};

}  // namespace evodiv
