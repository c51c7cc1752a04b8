#include "evodiv/core/problem.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/messages.hpp"

namespace evodiv {
namespace {

void require_flags(const char* name, const std::vector<bool>& flags, std::size_t count,
                   const char* each) {
    if (flags.empty() || flags.size() == count) return;
    throw std::invalid_argument(std::string(name) + " needs one flag per " + each + " (" +
                                std::to_string(count) + "), got " + std::to_string(flags.size()));
}

Description as_constrained(Description description) {
    description.constrained = true;
    return description;
}

}  // namespace

void Description::validate() const {
    require_count("n_obj", n_obj, 1, max_objectives);
    require_flags("integrality", integrality, bounds.size(), "variable");
    require_flags("maximize", maximize, n_obj, "objective");
}

Matrix Problem::objectives(MatrixView points) const {
    if (points.columns() != n_var()) {
        throw std::invalid_argument("expected points of shape " +
                                    format_shape(points.rows(), n_var()) + ", got " +
                                    format_shape(points.rows(), points.columns()));
    }
    Matrix values(points.rows(), n_obj());
    std::vector<double> violations(points.rows());
    if (points.rows() > 0) evaluate(points, values, violations);
    return values;
}

ConstrainedProblem::ConstrainedProblem(Description description, std::size_t inequalities,
                                       std::size_t equalities)
    : Problem(as_constrained(std::move(description))), n_ineq_(inequalities), n_eq_(equalities) {
    require_count("the number of constraints", inequalities + equalities, 1, max_constraints);
}

void ConstrainedProblem::evaluate(MatrixView points, MatrixRef objectives,
                                  Span<double> violations) const {
    Matrix constraints(points.rows(), n_ineq_ + n_eq_);
    evaluate_all(points, objectives, constraints);
    for (std::size_t row = 0; row < points.rows(); ++row) {
        const Span<const double> values = constraints.row(row);
        violations[row] =
            total_violation(values.subspan(0, n_ineq_), values.subspan(n_ineq_, n_eq_),
                            description().equality_tolerance);
    }
}

double total_violation(Span<const double> inequalities, Span<const double> equalities,
                       double tolerance) noexcept {
    // std::max returns its first argument if that is NaN, which then spreads to the sum.
    double total = 0.0;
    for (const double value : inequalities) total += std::max(value, 0.0);
    for (const double value : equalities) total += std::max(std::abs(value) - tolerance, 0.0);
    return std::isnan(total) ? infinity : total;
}

}  // namespace evodiv
