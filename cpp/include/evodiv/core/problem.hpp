#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "evodiv/core/bounds.hpp"
#include "evodiv/core/linear_constraints.hpp"
#include "evodiv/core/matrix.hpp"

namespace evodiv {

class Space;

inline constexpr double default_equality_tolerance = 1e-4;

/// All that an optimizer knows about a problem before it evaluates anything.
struct Description {
    Description(Bounds box, std::size_t objectives = 1, std::string label = {})
        : bounds(std::move(box)), n_obj(objectives), name(std::move(label)) {}

    Bounds bounds;
    std::size_t n_obj;
    /// Tells the checkpoints of different problems apart.
    std::string name;
    /// One flag per variable, or none: all are real.
    std::vector<bool> integrality;
    /// One flag per objective, or none: all are minimised.
    std::vector<bool> maximize;
    bool constrained = false;
    /// How far from 0 an equality may be at a feasible point.
    double equality_tolerance = default_equality_tolerance;
    /// The constraints that are known to be linear. The problem still reports their values, but
    /// knowing their coefficients lets `auto` propose points that satisfy them.
    LinearConstraints linear;
    /// The types of the variables; none for a plain box.
    std::shared_ptr<const Space> space;

    /// @throws std::invalid_argument if a count or the length of a list of flags is wrong.
    void validate() const;
};

/// A function to optimise. It holds no run state, so one problem serves many runs and threads.
class Problem {
public:
    explicit Problem(Description description) : description_(std::move(description)) {
        description_.validate();
    }
    virtual ~Problem() = default;

    [[nodiscard]] const Description& description() const noexcept { return description_; }
    [[nodiscard]] const Bounds& bounds() const noexcept { return description_.bounds; }
    [[nodiscard]] std::size_t n_var() const noexcept { return description_.bounds.size(); }
    [[nodiscard]] std::size_t n_obj() const noexcept { return description_.n_obj; }

    /// Fills one row of `objectives` for each row of `points`.
    ///
    /// `violations` arrives as zeros, and a constrained problem writes `total_violation` there.
    /// A row's values must not depend on the other rows, or a seed would not fix the run.
    virtual void evaluate(MatrixView points, MatrixRef objectives,
                          Span<double> violations) const = 0;

    /// Whether a batch is evaluated in one call. Otherwise the driver cuts slow batches into
    /// pieces, and between pieces it checks the time, writes checkpoints and can be interrupted.
    [[nodiscard]] virtual bool wants_whole_batches() const noexcept { return false; }

    /// The objectives of `points`, whose shape is checked.
    [[nodiscard]] Matrix objectives(MatrixView points) const;

private:
    Description description_;
};

/// A problem that gives each constraint's value, from which `auto` can model the feasible region.
class ConstrainedProblem : public Problem {
public:
    ConstrainedProblem(Description description, std::size_t inequalities, std::size_t equalities);

    [[nodiscard]] std::size_t n_ineq() const noexcept { return n_ineq_; }
    [[nodiscard]] std::size_t n_eq() const noexcept { return n_eq_; }

    /// Fills a row of `objectives` and of `constraints` for each row of `points`. The constraints
    /// are `n_ineq()` values that must be at most 0, and then `n_eq()` that must be 0.
    virtual void evaluate_all(MatrixView points, MatrixRef objectives,
                              MatrixRef constraints) const = 0;

    void evaluate(MatrixView points, MatrixRef objectives, Span<double> violations) const final;

private:
    std::size_t n_ineq_;
    std::size_t n_eq_;
};

/// The summed violation of the constraints g <= 0 and |h| <= tolerance; infinite if any is NaN.
[[nodiscard]] double total_violation(Span<const double> inequalities,
                                     Span<const double> equalities = {},
                                     double tolerance = default_equality_tolerance) noexcept;

}  // namespace evodiv
