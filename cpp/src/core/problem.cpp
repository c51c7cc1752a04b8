#include "evodiv/core/problem.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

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

double total_violation(Span<const double> inequalities, Span<const double> equalities,
                       double tolerance) noexcept {
    // std::max returns its first argument if that is NaN, which then spreads to the sum.
    double total = 0.0;
    for (const double value : inequalities) total += std::max(value, 0.0);
    for (const double value : equalities) total += std::max(std::abs(value) - tolerance, 0.0);
    return std::isnan(total) ? infinity : total;
}

}  // namespace evodiv
