#include "evodiv/kernels/math.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <vector>

#include "check.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/core/random.hpp"

namespace math_test {

using evodiv::infinity;
using evodiv::kernels::Math;
using Values = std::vector<double>;
using Operation = std::function<void(const Math&, double*, std::size_t)>;

const Math& best() { return evodiv::kernels::math(evodiv::kernels::best_path()); }

Operation unary(void (*Math::*function)(double*, std::size_t)) {
    return [function](const Math& math, double* values, std::size_t count) {
        (math.*function)(values, count);
    };
}

Operation power(double exponent) {
    return [exponent](const Math& math, double* values, std::size_t count) {
        math.pow(values, count, exponent);
    };
}

Values uniform(double low, double high) {
    evodiv::Random random(check::seed(1));
    Values values(5003);
    for (double& value : values) value = random.uniform(low, high);
    return values;
}

Values magnitudes(double lowest_exponent, double highest_exponent) {
    Values values = uniform(lowest_exponent, highest_exponent);
    for (double& value : values) value = std::exp2(value);
    return values;
}

Values awkward() {
    Values values;
    for (const double value :
         {0.0, 0.3, 5e-324, 1.0, 1e-310, 0x1p-1022, 2.0, 706.9, 709.7, 710.0, 745.0, 746.0, 1e10,
          0.5, 1e22, 1.7e308, infinity, std::numeric_limits<double>::quiet_NaN()}) {
        values.insert(values.end(), {value, -value});
    }
    return values;
}

bool identical(double a, double b) {
    return std::isnan(a) ? std::isnan(b) : a == b && std::signbit(a) == std::signbit(b);
}

/// The largest difference from the baseline path, in units in the last place.
double worst_error(const Operation& operation, Values actual) {
    Values expected = actual;
    operation(best(), actual.data(), actual.size());
    operation(evodiv::kernels::math(evodiv::kernels::Path::baseline), expected.data(),
              expected.size());
    double worst = 0.0;
    for (std::size_t i = 0; i < actual.size(); ++i) {
        if (identical(actual[i], expected[i])) continue;
        const double size = std::abs(expected[i]);
        if (size == 0.0 || !std::isfinite(size) || std::isnan(actual[i])) return infinity;
        const double unit = std::nextafter(size, infinity) - size;
        worst = std::max(worst, std::abs(actual[i] - expected[i]) / unit);
    }
    return worst;
}

/// MinGW's own functions use the x87 instructions, which lose digits for large arguments.
#ifdef __MINGW32__
constexpr bool baseline_is_accurate = false;
#else
constexpr bool baseline_is_accurate = true;
#endif

TEST_CASE(math_sine_and_cosine_agree_with_the_baseline) {
    Values near_zeros = uniform(0.0, 1e9);
    for (double& value : near_zeros) value = std::floor(value) * (evodiv::pi / 2);
    for (const Operation& operation : {unary(&Math::sin), unary(&Math::cos)}) {
        CHECK(worst_error(operation, uniform(-7.0, 7.0)) <= 3.0);
        if (!baseline_is_accurate) continue;
        CHECK(worst_error(operation, uniform(-2e10, 2e10)) <= 3.0);
        CHECK(worst_error(operation, magnitudes(-1074.0, 1023.0)) <= 3.0);
        CHECK(worst_error(operation, near_zeros) <= 3.0);
        CHECK(worst_error(operation, awkward()) <= 3.0);
    }
}

TEST_CASE(math_exponential_and_logarithm_agree_with_the_baseline) {
    for (const Values& values : {uniform(-760.0, 720.0), uniform(-1.0, 2.0),
                                 uniform(0.999999, 1.000001), magnitudes(-1074, 1023), awkward()}) {
        CHECK(worst_error(unary(&Math::exp), values) <= 2.0);
        CHECK(worst_error(unary(&Math::log), values) <= 2.0);
    }
}

TEST_CASE(math_powers_agree_with_the_baseline) {
    const std::vector<Values> bases{uniform(0.0, 2.0), magnitudes(-1074.0, 1023.0), awkward()};
    for (const Values& values : bases) {
        for (const double exponent : {0.02, 1.0 / 21, 1.0, -21.0, 100.0, 256.0, -5000.0}) {
            if (!baseline_is_accurate && std::abs(exponent) > 1.0) continue;
            CHECK(worst_error(power(exponent), values) <= 4.0);
        }
    }
    for (const double exponent : awkward()) CHECK(worst_error(power(exponent), awkward()) <= 4.0);
}

TEST_CASE(math_results_do_not_depend_on_position_or_neighbours) {
    Values values = awkward();
    for (const double value : uniform(0.0, 9.0)) {
        if (values.size() < 99) values.push_back(value);
    }
    for (const Operation& operation :
         {unary(&Math::sin), unary(&Math::cos), unary(&Math::exp), unary(&Math::log), power(0.3)}) {
        Values alone = values;
        for (double& value : alone) operation(best(), &value, 1);
        for (std::size_t first = 0; first < 4; ++first) {
            Values together = values;
            operation(best(), together.data() + first, together.size() - first);
            for (std::size_t i = 0; i < values.size(); ++i) {
                CHECK(identical(together[i], i < first ? values[i] : alone[i]));
            }
        }
    }
}

}  // namespace math_test
