#include "../../kernels/pack_math_avx2.hpp"
#include "bt.hpp"
#include "cec.hpp"
#include "classic.hpp"
#include "dtlz.hpp"
#include "imb.hpp"
#include "uf.hpp"
#include "wfg.hpp"
#include "zdt.hpp"

namespace evodiv::formulas {

template <class Formula>
void evaluate_rows_avx2(const Formula& formula, const Batch& batch) {
    evaluate_rows<kernels::avx2::Pack>(formula, batch);
    // Compilers omit this after calls that pass packs, and later SSE code would stall.
    _mm256_zeroupper();
}

template void evaluate_rows_avx2(const Bt&, const Batch&);
template void evaluate_rows_avx2(const Cec&, const Batch&);
template void evaluate_rows_avx2(const Classic&, const Batch&);
template void evaluate_rows_avx2(const Dtlz&, const Batch&);
template void evaluate_rows_avx2(const Imb&, const Batch&);
template void evaluate_rows_avx2(const Kursawe&, const Batch&);
template void evaluate_rows_avx2(const MatrixProduct&, const Batch&);
template void evaluate_rows_avx2(const Uf&, const Batch&);
template void evaluate_rows_avx2(const Wfg&, const Batch&);
template void evaluate_rows_avx2(const Zdt&, const Batch&);

}  // namespace evodiv::formulas
