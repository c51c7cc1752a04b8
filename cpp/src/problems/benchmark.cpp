#include "evodiv/problems/benchmark.hpp"

#include <stdexcept>

#include "evodiv/core/messages.hpp"

namespace evodiv {

void Benchmark::evaluate(MatrixView points, MatrixRef objectives,
                         Span<double> /*violations*/) const {
    evaluation_(points, objectives);
}

Matrix Benchmark::pareto_front(std::optional<std::size_t> points) const {
    const std::string& name = description().name;
    if (n_obj() == 1) {
        throw std::invalid_argument(name + " has one objective: an optimum, but no Pareto front");
    }
    if (!front_) throw std::invalid_argument("the Pareto front of " + name + " is not known");
    if (points) require_count("points", *points, 1, max_front_points);
    return front_(points);
}

}  // namespace evodiv
