// G1 to G12 of the CEC2006 competition (Liang et al., 2006). Best values are those reached with
// equalities met to 1e-4. G2 and G8 are 0 at the infeasible points where they would divide by 0.

#include <cmath>

#include "constrained.hpp"
#include "evodiv/core/limits.hpp"

namespace evodiv::suites {
namespace {

double g1(NumberedPoint x, ConstraintList c) {
    c.add({2 * x[1] + 2 * x[2] + x[10] + x[11] - 10, 2 * x[1] + 2 * x[3] + x[10] + x[12] - 10,
           2 * x[2] + 2 * x[3] + x[11] + x[12] - 10});
    for (std::size_t i = 1; i <= 3; ++i) c.add({x[9 + i] - 8 * x[i]});
    for (std::size_t i = 1; i <= 3; ++i) c.add({x[9 + i] - 2 * x[2 + 2 * i] - x[3 + 2 * i]});
    double value = 0.0;
    for (std::size_t i = 1; i <= 13; ++i) value += i <= 4 ? 5 * x[i] * (1 - x[i]) : -x[i];
    return value;
}

double g2(NumberedPoint x, ConstraintList c) {
    double sum = 0.0;
    double product = 1.0;
    double waves = 0.0;
    double wave_product = 1.0;
    double weighted = 0.0;
    for (std::size_t i = 1; i <= 20; ++i) {
        const double wave = squared(std::cos(x[i]));
        sum += x[i];
        product *= x[i];
        waves += squared(wave);
        wave_product *= wave;
        weighted += static_cast<double>(i) * squared(x[i]);
    }
    c.add({0.75 - product, sum - 150});
    return weighted != 0.0 ? -std::abs((waves - 2 * wave_product) / std::sqrt(weighted)) : 0.0;
}

double g3(NumberedPoint x, ConstraintList c) {
    double product = 1.0;
    double squares = 0.0;
    for (std::size_t i = 1; i <= 10; ++i) {
        product *= x[i];
        squares += squared(x[i]);
    }
    c.add({squares - 1});
    return -1e5 * product;
}

double g4(NumberedPoint x, ConstraintList c) {
    const double u =
        85.334407 + 0.0056858 * x[2] * x[5] + 0.0006262 * x[1] * x[4] - 0.0022053 * x[3] * x[5];
    const double v =
        80.51249 + 0.0071317 * x[2] * x[5] + 0.0029955 * x[1] * x[2] + 0.0021813 * squared(x[3]);
    const double w =
        9.300961 + 0.0047026 * x[3] * x[5] + 0.0012547 * x[1] * x[3] + 0.0019085 * x[3] * x[4];
    c.add({u - 92, -u, v - 110, 90 - v, w - 25, 20 - w});
    return 5.3578547 * squared(x[3]) + 0.8356891 * x[1] * x[5] + 37.293239 * x[1] - 40792.141;
}

double g5(NumberedPoint x, ConstraintList c) {
    const auto flow = [](double angle) { return 1000 * std::sin(angle - 0.25); };
    c.between(-0.55, x[4] - x[3], 0.55);
    c.add({flow(-x[3]) + flow(-x[4]) + 894.8 - x[1], flow(x[3]) + flow(x[3] - x[4]) + 894.8 - x[2],
           flow(x[4]) + flow(x[4] - x[3]) + 1294.8});
    return 3 * x[1] + 1e-6 * cubed(x[1]) + 2 * x[2] + 2e-6 / 3 * cubed(x[2]);
}

double g6(NumberedPoint x, ConstraintList c) {
    c.add({100 - squared(x[1] - 5) - squared(x[2] - 5),
           squared(x[1] - 6) + squared(x[2] - 5) - 82.81});
    return cubed(x[1] - 10) + cubed(x[2] - 20);
}

double g7(NumberedPoint x, ConstraintList c) {
    c.add({4 * x[1] + 5 * x[2] - 3 * x[7] + 9 * x[8] - 105,
           10 * x[1] - 8 * x[2] - 17 * x[7] + 2 * x[8],
           -8 * x[1] + 2 * x[2] + 5 * x[9] - 2 * x[10] - 12,
           3 * squared(x[1] - 2) + 4 * squared(x[2] - 3) + 2 * squared(x[3]) - 7 * x[4] - 120,
           5 * squared(x[1]) + 8 * x[2] + squared(x[3] - 6) - 2 * x[4] - 40,
           squared(x[1]) + 2 * squared(x[2] - 2) - 2 * x[1] * x[2] + 14 * x[5] - 6 * x[6],
           0.5 * squared(x[1] - 8) + 2 * squared(x[2] - 4) + 3 * squared(x[5]) - x[6] - 30,
           -3 * x[1] + 6 * x[2] + 12 * squared(x[9] - 8) - 7 * x[10]});
    return squared(x[1]) + squared(x[2]) + x[1] * x[2] - 14 * x[1] - 16 * x[2] +
           squared(x[3] - 10) + 4 * squared(x[4] - 5) + squared(x[5] - 3) + 2 * squared(x[6] - 1) +
           5 * squared(x[7]) + 7 * squared(x[8] - 11) + 2 * squared(x[9] - 10) +
           squared(x[10] - 7) + 45;
}

double g8(NumberedPoint x, ConstraintList c) {
    c.add({squared(x[1]) - x[2] + 1, 1 - x[1] + squared(x[2] - 4)});
    if (cubed(x[1]) * (x[1] + x[2]) == 0.0) return 0.0;
    return -cubed(std::sin(2 * pi * x[1])) * std::sin(2 * pi * x[2]) /
           (cubed(x[1]) * (x[1] + x[2]));
}

double g9(NumberedPoint x, ConstraintList c) {
    c.add(
        {2 * squared(x[1]) + 3 * squared(squared(x[2])) + x[3] + 4 * squared(x[4]) + 5 * x[5] - 127,
         7 * x[1] + 3 * x[2] + 10 * squared(x[3]) + x[4] - x[5] - 282,
         23 * x[1] + squared(x[2]) + 6 * squared(x[6]) - 8 * x[7] - 196,
         4 * squared(x[1]) + squared(x[2]) - 3 * x[1] * x[2] + 2 * squared(x[3]) + 5 * x[6] -
             11 * x[7]});
    return squared(x[1] - 10) + 5 * squared(x[2] - 12) + squared(squared(x[3])) +
           3 * squared(x[4] - 11) + 10 * squared(cubed(x[5])) + 7 * squared(x[6]) +
           squared(squared(x[7])) - 4 * x[6] * x[7] - 10 * x[6] - 8 * x[7];
}

double g10(NumberedPoint x, ConstraintList c) {
    c.add({0.0025 * (x[4] + x[6]) - 1, 0.0025 * (x[5] + x[7] - x[4]) - 1, 0.01 * (x[8] - x[5]) - 1,
           833.33252 * x[4] + 100 * x[1] - x[1] * x[6] - 83333.333,
           1250 * (x[5] - x[4]) + x[2] * (x[4] - x[7]),
           1250000 + x[3] * (x[5] - x[8]) - 2500 * x[5]});
    return x[1] + x[2] + x[3];
}

double g11(NumberedPoint x, ConstraintList c) {
    c.add({x[2] - squared(x[1])});
    return squared(x[1]) + squared(x[2] - 1);
}

/// The feasible region is 729 balls, of which only the nearest matters.
double g12(NumberedPoint x, ConstraintList c) {
    double to_ball = 0.0;
    double to_centre = 0.0;
    for (std::size_t i = 1; i <= 3; ++i) {
        to_ball += squared(x[i] - std::clamp(std::round(x[i]), 1.0, 9.0));
        to_centre += squared(x[i] - 5);
    }
    c.add({to_ball - 0.0625});
    return (to_centre - 100) / 100;
}

}  // namespace

Definition define_g(Request& request) {
    static const std::vector<FixedProblem> problems{
        {g1, 9, 0, -15.0, {std::vector<double>(13), {1, 1, 1, 1, 1, 1, 1, 1, 1, 100, 100, 100, 1}}},
        {g2, 2, 0, -0.8036191041255873, {20, 0.0, 10.0}},
        {g3, 0, 1, -1.0005001000100013, {10, 0.0, 1.0}},
        {g4, 6, 0, -30665.538671783317, {{78, 33, 27, 27, 27}, {102, 45, 45, 45, 45}}},
        {g5, 2, 3, 5126.4967140071, {{0, 0, -0.55, -0.55}, {1200, 1200, 0.55, 0.55}}},
        {g6, 2, 0, -6961.813875580138, {{13, 0}, {100, 100}}},
        {g7, 8, 0, 24.30620906817991, {10, -10.0, 10.0}},
        {g8, 2, 0, -0.09582504141803586, {2, 0.0, 10.0}},
        {g9, 4, 0, 680.630057374402, {7, -10.0, 10.0}},
        {g10,
         6,
         0,
         7049.248020528668,
         {{100, 1000, 1000, 10, 10, 10, 10, 10}, {1e4, 1e4, 1e4, 1000, 1000, 1000, 1000, 1000}}},
        {g11, 0, 1, 0.7499, {2, -1.0, 1.0}},
        {g12, 1, 0, -1.0, {3, 0.0, 10.0}},
    };
    const auto place = static_cast<std::size_t>(request.number() - 1);
    return place < problems.size() ? problems[place].define(request) : define_later_g(request);
}

}  // namespace evodiv::suites
