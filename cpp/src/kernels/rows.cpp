#include "evodiv/kernels/rows.hpp"

#include "rows_avx2.hpp"

namespace evodiv::kernels {
namespace {

void baseline_add_rows(double* target, std::size_t width, const WeightedRows& terms) {
    const std::size_t stride = terms.row_stride;
    std::size_t row = 0;
    for (; row + 4 <= terms.count; row += 4) {
        const double* const values = terms.rows + row * stride;
        const double first = terms.factors[row * terms.factor_stride];
        const double second = terms.factors[(row + 1) * terms.factor_stride];
        const double third = terms.factors[(row + 2) * terms.factor_stride];
        const double fourth = terms.factors[(row + 3) * terms.factor_stride];
        for (std::size_t i = 0; i < width; ++i) {
            target[i] += first * values[i] + second * values[i + stride] +
                         third * values[i + 2 * stride] + fourth * values[i + 3 * stride];
        }
    }
    for (; row < terms.count; ++row) {
        const double factor = terms.factors[row * terms.factor_stride];
        for (std::size_t i = 0; i < width; ++i) target[i] += factor * terms.rows[row * stride + i];
    }
}

}  // namespace

AddRows row_adder([[maybe_unused]] Path path) noexcept {
#ifdef EVODIV_HAS_AVX2
    if (path == Path::avx2) return avx2_add_rows;
#endif
    return baseline_add_rows;
}

}  // namespace evodiv::kernels
