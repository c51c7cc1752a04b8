#include "evaluation.hpp"

namespace evodiv::suites {

formulas::Batch make_batch(MatrixView points, MatrixRef objectives, const double* table) {
    thread_local std::vector<formulas::Slot> scratch;
    const std::size_t n_var = points.columns();
    const std::size_t n_obj = objectives.columns();
    const std::size_t needed = (1 + formulas::spare_per_variable) * n_var + n_obj;
    if (scratch.size() < needed) scratch.resize(needed);
    return {points.data(), objectives.data(), points.rows(), n_var, n_obj, table, scratch.data()};
}

}  // namespace evodiv::suites
