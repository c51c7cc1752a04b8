// The classic engineering designs, in the forms that comparisons of optimisers usually take.

#include <cmath>

#include "constrained.hpp"
#include "evodiv/core/limits.hpp"

namespace evodiv::suites {
namespace {

/// Sandgren (1990). The two thicknesses are whole numbers of sixteenths of an inch.
double pressure_vessel(NumberedPoint x, ConstraintList c) {
    const double shell = x[1] / 16;
    const double head = x[2] / 16;
    const double radius = x[3];
    const double length = x[4];
    c.add({0.0193 * radius - shell, 0.00954 * radius - head,
           1296000 - pi * squared(radius) * (length + 4 * radius / 3), length - 240});
    return 0.6224 * shell * radius * length + 1.7781 * head * squared(radius) +
           squared(shell) * (3.1661 * length + 19.84 * radius);
}

/// Ragsdell and Phillips (1976), with the seven constraints of Coello (2000).
double welded_beam(NumberedPoint x, ConstraintList c) {
    constexpr double load = 6000;
    constexpr double span = 14;
    constexpr double elasticity = 30e6;
    constexpr double rigidity = 12e6;
    const double weld = x[1];
    const double length = x[2];
    const double height = x[3];
    const double width = x[4];
    const double throat = std::sqrt(2.0) * weld * length;
    const double offset = squared((weld + height) / 2);
    const double arm = std::sqrt(squared(length) / 4 + offset);
    const double direct = load / throat;
    const double torsion =
        load * (span + length / 2) * arm / (2 * throat * (squared(length) / 12 + offset));
    const double shear =
        std::sqrt(squared(direct) + direct * torsion * length / arm + squared(torsion));
    const double buckling = 4.013 * elasticity * height * cubed(width) / (6 * squared(span)) *
                            (1 - height / (2 * span) * std::sqrt(elasticity / (4 * rigidity)));
    const double bar = 0.04811 * height * width * (span + length);
    c.add({shear - 13600, 6 * load * span / (width * squared(height)) - 30000, weld - width,
           0.10471 * squared(weld) + bar - 5, 0.125 - weld,
           4 * load * cubed(span) / (elasticity * cubed(height) * width) - 0.25, load - buckling});
    return 1.10471 * squared(weld) * length + bar;
}

/// The spring under tension or compression of Belegundu (1982).
double coil_spring(NumberedPoint x, ConstraintList c) {
    const double wire = x[1];
    const double coil = x[2];
    const double turns = x[3];
    c.add({1 - cubed(coil) * turns / (71785 * squared(squared(wire))),
           coil * (4 * coil - wire) / (12566 * cubed(wire) * (coil - wire)) +
               1 / (5108 * squared(wire)) - 1,
           1 - 140.45 * wire / (squared(coil) * turns), (coil + wire) / 1.5 - 1});
    return (turns + 2) * coil * squared(wire);
}

/// Golinski (1973). The third variable is a number of teeth.
double speed_reducer(NumberedPoint x, ConstraintList c) {
    const double pitch = x[2] * x[3];
    c.add({27 / (x[1] * x[2] * pitch) - 1, 397.5 / (x[1] * squared(pitch)) - 1,
           1.93 * cubed(x[4]) / (pitch * squared(squared(x[6]))) - 1,
           1.93 * cubed(x[5]) / (pitch * squared(squared(x[7]))) - 1,
           std::sqrt(squared(745 * x[4] / pitch) + 16.9e6) / (110 * cubed(x[6])) - 1,
           std::sqrt(squared(745 * x[5] / pitch) + 157.5e6) / (85 * cubed(x[7])) - 1,
           pitch / 40 - 1, 5 * x[2] / x[1] - 1, x[1] / (12 * x[2]) - 1,
           (1.5 * x[6] + 1.9) / x[4] - 1, (1.1 * x[7] + 1.9) / x[5] - 1});
    return 0.7854 * x[1] * squared(x[2]) * (3.3333 * squared(x[3]) + 14.9334 * x[3] - 43.0934) -
           1.508 * x[1] * (squared(x[6]) + squared(x[7])) + 7.4777 * (cubed(x[6]) + cubed(x[7])) +
           0.7854 * (x[4] * squared(x[6]) + x[5] * squared(x[7]));
}

/// Nowacki (1974).
double three_bar_truss(NumberedPoint x, ConstraintList c) {
    const double root = std::sqrt(2.0);
    const double stiffness = x[1] * (root * x[1] + 2 * x[2]);
    c.add({2 * (root * x[1] + x[2]) / stiffness - 2, 2 * x[2] / stiffness - 2,
           2 / (x[1] + root * x[2]) - 2});
    return 100 * (2 * root * x[1] + x[2]);
}

/// The beam of five hollow blocks of Svanberg (1987).
double cantilever(NumberedPoint x, ConstraintList c) {
    c.add({61 / cubed(x[1]) + 37 / cubed(x[2]) + 19 / cubed(x[3]) + 7 / cubed(x[4]) +
           1 / cubed(x[5]) - 1});
    return 0.0624 * (x[1] + x[2] + x[3] + x[4] + x[5]);
}

}  // namespace

Definition define_design(Request& request) {
    static const std::vector<FixedProblem> problems{
        {pressure_vessel,
         4,
         0,
         6059.714335048436,
         {{1, 1, 10, 10}, {99, 99, 200, 200}},
         {true, true, false, false}},
        {welded_beam, 7, 0, 1.724852308597, {{0.1, 0.1, 0.1, 0.1}, {2, 10, 10, 2}}},
        {coil_spring, 4, 0, 0.012665232788, {{0.05, 0.25, 2}, {2, 1.3, 15}}},
        {speed_reducer,
         11,
         0,
         2994.471066147,
         {{2.6, 0.7, 17, 7.3, 7.3, 2.9, 5}, {3.6, 0.8, 28, 8.3, 8.3, 3.9, 5.5}},
         {false, false, true, false, false, false, false}},
        {three_bar_truss, 3, 0, 263.895843376, {2, 0.0, 1.0}},
        {cantilever, 1, 0, 1.339956360599, {5, 0.01, 100.0}},
    };
    return problems[static_cast<std::size_t>(request.number())].define(request);
}

}  // namespace evodiv::suites
