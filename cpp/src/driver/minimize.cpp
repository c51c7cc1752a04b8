#include "evodiv/driver/minimize.hpp"

#include <stdexcept>

namespace evodiv {
namespace {

Description with_constraints(Description description, bool constrained) {
    description.constrained = constrained;
    return description;
}

}  // namespace

FunctionProblem::FunctionProblem(Description description, Objective objective, Violation violation)
    : Problem(with_constraints(std::move(description), static_cast<bool>(violation))),
      objective_(std::move(objective)),
      violation_(std::move(violation)) {
    if (!objective_) throw std::invalid_argument("a problem needs an objective function");
}

void FunctionProblem::evaluate(MatrixView points, MatrixRef objectives,
                               Span<double> violations) const {
    for (std::size_t row = 0; row < points.rows(); ++row) {
        objective_(points.row(row), objectives.row(row));
        if (violation_) violations[row] = violation_(points.row(row));
    }
}

Result minimize(const Problem& problem, const Settings& settings, const Algorithm& algorithm) {
    Optimizer optimizer(problem.description(), algorithm, settings);
    drive(optimizer, problem, settings);
    return optimizer.result();
}

}  // namespace evodiv
