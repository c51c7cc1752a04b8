#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "../kernels/pack_baseline.hpp"
#include "evodiv/kernels/dispatch.hpp"
#include "evodiv/problems/benchmark.hpp"
#include "formulas/frame.hpp"

namespace evodiv::suites {

/// The pack with which a formula computes single values.
using Scalar = kernels::baseline::Pack;

/// A batch whose scratch memory belongs to this thread, until its next batch.
[[nodiscard]] formulas::Batch make_batch(MatrixView points, MatrixRef objectives,
                                         const double* table);

/// Evaluates `formula` on the active kernel path.
template <class Formula>
void evaluate_formula(const Formula& formula, const double* table, MatrixView points,
                      MatrixRef objectives) {
    const formulas::Batch batch = make_batch(points, objectives, table);
#ifdef EVODIV_HAS_AVX2
    if (kernels::active_path() == kernels::Path::avx2) {
        return formulas::evaluate_rows_avx2(formula, batch);
    }
#endif
    formulas::evaluate_rows<Scalar>(formula, batch);
}

template <class Formula>
[[nodiscard]] Benchmark::Evaluation evaluation_of(const Formula& formula,
                                                  std::vector<double> constants = {}) {
    return [formula, table = std::move(constants)](MatrixView points, MatrixRef objectives) {
        evaluate_formula(formula, table.data(), points, objectives);
    };
}

}  // namespace evodiv::suites
