#include "math_avx2.hpp"

#include "pack_math_avx2.hpp"

namespace evodiv::kernels {
namespace {

using avx2::Pack;

template <class Function>
void apply_in_place(double* values, std::size_t count, const Function& function) {
    for (; count >= Pack::width; count -= Pack::width, values += Pack::width) {
        _mm256_storeu_pd(values, function(_mm256_loadu_pd(values)).lanes);
    }
    if (count == 0) return;
    Pack rest;
    load_rows(values, count, 1, &rest);
    rest = function(rest);
    store_rows(&rest, count, 1, values);
}

template <Pack (*function)(Pack)>
void over_array(double* values, std::size_t count) {
    apply_in_place(values, count, [](Pack x) { return function(x); });
}

void powers_of_array(double* values, std::size_t count, double exponent) {
    apply_in_place(values, count, [exponent](Pack x) { return pow(x, exponent); });
}

}  // namespace

void avx2::mend(Pack& result, const Mask& covered, ScalarFunction function, const Pack& first,
                const Pack& second) {
    double results[Pack::width];
    double firsts[Pack::width];
    double seconds[Pack::width];
    _mm256_storeu_pd(results, result.lanes);
    _mm256_storeu_pd(firsts, first.lanes);
    _mm256_storeu_pd(seconds, second.lanes);
    const auto done = static_cast<unsigned>(_mm256_movemask_pd(covered.lanes));
    // The C library may use SSE instructions, which stall while the upper halves are in use.
    _mm256_zeroupper();
    for (std::size_t lane = 0; lane < Pack::width; ++lane) {
        if (((done >> lane) & 1U) == 0) results[lane] = function(firsts[lane], seconds[lane]);
    }
    result = _mm256_loadu_pd(results);
}

const Math avx2_math{over_array<avx2::sin>, over_array<avx2::cos>, over_array<avx2::exp>,
                     over_array<avx2::log>, powers_of_array};

}  // namespace evodiv::kernels
