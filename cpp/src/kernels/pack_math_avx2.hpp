#pragma once

// Elementary functions of a pack, within 4 units in the last place. Each reduces its argument and
// evaluates a polynomial, which interpolates at Chebyshev nodes. The rare lanes that a reduction
// does not cover (huge, subnormal, infinite, NaN) are handed to the C library one by one.

#include <cmath>
#include <cstddef>

#include "pack_avx2.hpp"

namespace evodiv::kernels::avx2 {

/// Adding this rounds to a whole number, which then stands in the lowest bits of the sum.
constexpr double integer_shifter = 0x1.8p52;
constexpr double inverse_pi = 0.3183098861837907;
/// The logarithm of 2 in two parts; the first times any exponent of a double is exact.
constexpr double ln2_high = 0x1.62e42fefa2p-1;
constexpr double ln2_low = 0x1.9ef35793c7673p-41;

constexpr double largest_reduced_angle = 1e10;
constexpr double largest_normal_logarithm = 707.0;
/// Beyond this, the rounding error of the logarithm would make the power inaccurate.
constexpr double largest_accurate_exponent = 256.0;

using ScalarFunction = double (*)(double, double);

/// Overwrites the lanes of `result` that are not `covered` with `function(first, second)`.
void mend(Pack& result, const Mask& covered, ScalarFunction function, const Pack& first,
          const Pack& second);

inline Pack completed(Pack result, Mask covered, ScalarFunction function, Pack first,
                      Pack second = 0.0) {
    if (all(covered)) return result;
    // Only copies have their address taken, so the usual path keeps its values in registers.
    Pack copies[] = {result, first, second};
    mend(copies[0], Mask{covered.lanes}, function, copies[1], copies[2]);
    return copies[0];
}

/// c[0] + c[1] x + ..., as two independent chains, which halves the latency.
template <std::size_t count>
inline Pack polynomial(Pack x, const double (&c)[count]) {
    static_assert(count % 2 == 0);
    const Pack x2 = x * x;
    Pack even = c[count - 2];
    Pack odd = c[count - 1];
    for (std::size_t i = count - 2; i > 0; i -= 2) {
        even = mul_add(even, x2, c[i - 2]);
        odd = mul_add(odd, x2, c[i - 1]);
    }
    return mul_add(odd, x, even);
}

inline Pack sinpi_near_zero(Pack x) {
    static constexpr double c[] = {-5.16771278004997,       2.55016403987734,
                                   -0.599264529320343,      0.08214588659675232,
                                   -0.007370430719634586,   0.00046630087411496363,
                                   -2.1906201655131958e-05, 7.725743030789876e-07};
    const Pack x2 = x * x;
    return x * mul_add(x2, polynomial(x2, c), 3.141592653589793);
}

/// sin(x - turns pi), negated where the lowest bit of `parity` is set. @pre |x / pi - turns| <= 1/2
inline Pack reduced_sine(Pack x, Pack turns, __m256i parity) {
    static constexpr double c[] = {-0.16666666666666666,    0.008333333333333316,
                                   -0.00019841269841254952, 2.7557319219157402e-06,
                                   -2.5052107616253936e-08, 1.6058977264345972e-10,
                                   -7.643968760703259e-13,  2.7314256159111054e-15};
    Pack r = mul_add(turns, -0x1.921fb54442d18p+1, x);
    r = mul_add(turns, -0x1.1a62633145c07p-53, r);
    r = mul_add(turns, 0x1.f1976b7ed8fbcp-109, r);
    const Pack r2 = r * r;
    const Pack sine = mul_add(r * r2, polynomial(r2, c), r);
    return from_bits(_mm256_xor_si256(bits_of(sine), _mm256_slli_epi64(parity, 63)));
}

inline Pack sin(Pack x) {
    const Pack size = abs(x);
    const Pack shifted = mul_add(size, inverse_pi, integer_shifter);
    const __m256i parity = _mm256_xor_si256(bits_of(shifted), _mm256_srli_epi64(bits_of(x), 63));
    return completed(
        reduced_sine(size, shifted - integer_shifter, parity), size < largest_reduced_angle,
        [](double angle, double) { return std::sin(angle); }, x);
}

inline Pack cos(Pack x) {
    const Pack size = abs(x);
    const Pack shifted = mul_add(size, inverse_pi, 0.5) + integer_shifter;
    return completed(
        reduced_sine(size, (shifted - integer_shifter) - 0.5, bits_of(shifted)),
        size < largest_reduced_angle, [](double angle, double) { return std::cos(angle); }, x);
}

/// 2^k exp(r), with k in the lowest bits of `shifted`. @pre |r| <= ln(2) / 2
inline Pack scaled_exponential(Pack r, Pack shifted) {
    static constexpr double c[] = {0.5000000000000001,     0.16666666666666669,
                                   0.041666666666624136,   0.008333333333330063,
                                   0.001388888891720967,   0.00019841269863050506,
                                   2.4801521302241082e-05, 2.7557268464831627e-06,
                                   2.7620085455018414e-07, 2.510038319586702e-08};
    const Pack fraction = mul_add(r * r, polynomial(r, c), r) + 1.0;
    return from_bits(_mm256_add_epi64(bits_of(fraction), _mm256_slli_epi64(bits_of(shifted), 52)));
}

inline Pack shifted_binary_exponent(Pack logarithm) {
    return mul_add(logarithm, 1.4426950408889634, integer_shifter);
}

inline Pack exp(Pack x) {
    const Pack shifted = shifted_binary_exponent(x);
    const Pack k = shifted - integer_shifter;
    const Pack r = mul_add(k, -ln2_low, mul_add(k, -ln2_high, x));
    return completed(
        scaled_exponential(r, shifted), abs(x) < largest_normal_logarithm,
        [](double value, double) { return std::exp(value); }, x);
}

/// A number with more digits than one double holds.
struct Extended {
    Pack high;
    Pack low;
};

inline Mask is_positive_normal(Pack x) { return 0x1p-1022 <= x && x <= 0x1.fffffffffffffp1023; }

/// With x = 2^e m and s = (m - 1) / (m + 1), the logarithm is e ln(2) + 2 atanh(s).
inline Extended extended_logarithm(Pack x) {
    static constexpr double c[] = {0.6666666666666666,  0.4000000000000088,  0.28571428570803253,
                                   0.22222222391794727, 0.18181795631498243, 0.15386240172447838,
                                   0.13268760562036727, 0.13086757666952062};
    // The carry of this sum centres m on 1, between the square roots of 1/2 and 2.
    const __m256i one = bits_of(1.0);
    const __m256i moved =
        _mm256_add_epi64(bits_of(x), _mm256_sub_epi64(one, bits_of(0.7071067811865476)));
    const __m256i biased = _mm256_srli_epi64(moved, 52);
    const Pack e = from_bits(_mm256_or_si256(biased, bits_of(0x1p52))) - (0x1p52 + 1023.0);
    const Pack m = from_bits(
        _mm256_sub_epi64(_mm256_add_epi64(bits_of(x), one), _mm256_slli_epi64(biased, 52)));

    const Pack f = m - 1.0;
    const Pack inverse = 1.0 / (m + 1.0);
    const Pack s = f * inverse;
    const Pack s2 = s * s;
    const Pack twice = s + s;
    const Pack s_error = mul_sub(s, f, f - twice) * inverse;
    const Pack high = mul_add(e, ln2_high, twice);
    Pack low = mul_add(e, ln2_low, mul_sub(e, ln2_high, high) + twice);
    low = mul_add(s_error, mul_add(s2, -2.0, -2.0), low);
    return {high, mul_add(s * s2, polynomial(s2, c), low)};
}

inline Pack log(Pack x) {
    const Extended logarithm = extended_logarithm(x);
    return completed(
        logarithm.high + logarithm.low, is_positive_normal(x),
        [](double value, double) { return std::log(value); }, x);
}

inline Pack pow(Pack base, Pack exponent) {
    const Extended logarithm = extended_logarithm(base);
    const Pack high = exponent * logarithm.high;
    const Pack low = mul_add(exponent, logarithm.low, mul_sub(exponent, logarithm.high, high));
    const Pack shifted = shifted_binary_exponent(high + low);
    const Pack k = shifted - integer_shifter;
    const Pack power =
        scaled_exponential(mul_add(k, -ln2_high, high) + mul_add(k, -ln2_low, low), shifted);
    const Mask covered = is_positive_normal(base) && abs(high) < largest_normal_logarithm - 1.0 &&
                         abs(exponent) <= largest_accurate_exponent;
    if (all(covered)) return power;
    // A base of +0 is common in converged populations, so it is handled here and not by the slower
    // C library.
    const Mask vanishes =
        Mask{_mm256_castsi256_pd(_mm256_cmpeq_epi64(bits_of(base), _mm256_setzero_si256()))} &&
        0.0 < exponent;
    return completed(
        where(vanishes, 0.0, power), {_mm256_or_pd(covered.lanes, vanishes.lanes)},
        [](double x, double y) { return std::pow(x, y); }, base, exponent);
}

}  // namespace evodiv::kernels::avx2
