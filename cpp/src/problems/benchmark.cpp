#include "evodiv/problems/benchmark.hpp"

#include <stdexcept>

#include "evodiv/core/messages.hpp"

namespace evodiv {

void Benchmark::evaluate(MatrixView points, MatrixRef objectives,
                         Span<double> /*violations*/) const {
    evaluation_(points, objectives);
}

void ConstrainedBenchmark::evaluate_all(MatrixView points, MatrixRef objectives,
                                        MatrixRef constraints) const {
    for (std::size_t row = 0; row < points.rows(); ++row) {
        formula_.evaluate(points.row(row), objectives.row(row), constraints.row(row));
    }
}

Matrix BenchmarkFacts::pareto_front(std::optional<std::size_t> points) const {
    if (!has_front_) {
        throw std::invalid_argument(name_ + " has one objective: an optimum, but no Pareto front");
    }
    if (!front_) throw std::invalid_argument("the Pareto front of " + name_ + " is not known");
    if (points) require_count("points", *points, 1, max_front_points);
    return front_(points);
}

}  // namespace evodiv
