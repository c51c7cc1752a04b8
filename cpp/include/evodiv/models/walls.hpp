#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/models/linear_model.hpp"
#include "evodiv/models/projection.hpp"

namespace evodiv {

/// The limits near a point that a probe of the real variables must not cross: bounds, linear
/// constraints, and constraints beyond which the objective is not evaluated.
class Walls {
public:
    /// Finds the bounds and linear constraints within `reach`, as a share of the box.
    void find(const LinearModel& model, double reach);
    /// Adds the other constraints within `reach`, by their slopes.
    void add_constraints(const LinearModel& model, double reach);

    /// An orthonormal basis of the directions that keep the equalities, those included that
    /// inequalities imply. Without any, it is the axes of the real variables.
    void free_directions(const LinearModel& model, Matrix& directions);

    /// Whether `sign` times `direction` leads through a wall.
    [[nodiscard]] bool blocks(Span<const double> direction, double sign) const noexcept;
    /// A direction that leaves all walls behind, each at a speed of at least 1.
    const std::vector<double>& inward();
    /// How much of `inward` must be added to `sign` times `direction` to pass all walls.
    /// It is infinite if no amount helps.
    [[nodiscard]] double tilt(Span<const double> direction, double sign);

private:
    /// Adds a limit whose normal is `sign` times the real part of `normal`, if it is within reach.
    void add(const LinearModel& model, Span<const double> normal, double sign, double slack,
             double reach);
    [[nodiscard]] bool is_equality(std::size_t wall) const noexcept {
        return normals_.lower[wall] == 0.0;
    }

    /// Of length 1. Their limits are those on `inward`.
    LinearConstraints normals_;
    LinearConstraints linear_;
    /// Empty until it is asked for.
    std::vector<double> inward_;
    std::vector<double> normal_;
    Projection projection_;
};

}  // namespace evodiv
