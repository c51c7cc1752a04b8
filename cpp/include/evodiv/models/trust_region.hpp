#pragma once

#include <vector>

#include "evodiv/models/quadratic_program.hpp"
#include "evodiv/models/surrogate.hpp"

namespace evodiv {

/// The part of the unit box near a centre, in the metric of a surrogate's objective.
class TrustRegion {
public:
    /// It holds until the surrogate is fitted again.
    void place(Surrogate& surrogate, Span<const double> centre, double radius);

    /// Moves `point` towards the least merit of the surrogate within the region, by sequential
    /// quadratic programming on the models. It also sets the surrogate's penalties.
    /// @param held One flag for each variable that must not move, or none.
    void descend(Span<double> point, const std::vector<bool>& held = {});
    /// Adds a normal step of about `share` of the radius to `point`, which may leave the box.
    void scatter(Span<double> point, double share, Random& random);

private:
    /// Writes the models' expansion at `point` into the program, whose last variable is the
    /// greatest violation that it tolerates. Returns the merit there.
    double expand(Span<const double> point);
    /// Leaves in `trial_` the expansion's least point within the region. False if none was found.
    bool solve(Span<const double> point);
    /// Solves with a pull of `damping` towards the centre, and returns the distance from it.
    double solve_damped(Span<const double> point, double damping);

    Surrogate* surrogate_ = nullptr;
    std::vector<double> centre_;
    double radius_ = 0.0;
    /// A step is measured in `units_`, which give `shape_` a diagonal of ones. Its length in radii
    /// is then the root of step' shape step.
    std::vector<double> units_;
    Matrix shape_;
    Matrix root_;
    Cholesky cholesky_;

    QuadraticProgram program_;
    QuadraticSolver solver_;
    Matrix hessian_;
    Matrix part_;
    std::vector<double> gradient_;
    std::vector<double> multipliers_;
    std::vector<double> trial_;
    std::vector<double> offset_;
    double damping_ = 0.0;
};

}  // namespace evodiv
