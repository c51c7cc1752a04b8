// G13 to G24 of the CEC2006 competition (Liang et al., 2006).

#include <cmath>

#include "constrained.hpp"

namespace evodiv::suites {
namespace {

double g13(NumberedPoint x, ConstraintList c) {
    c.add({squared(x[1]) + squared(x[2]) + squared(x[3]) + squared(x[4]) + squared(x[5]) - 10,
           x[2] * x[3] - 5 * x[4] * x[5], cubed(x[1]) + cubed(x[2]) + 1});
    return std::exp(x[1] * x[2] * x[3] * x[4] * x[5]);
}

/// The report excludes a variable of 0; here its term takes its limit, which is 0.
double g14(NumberedPoint x, ConstraintList c) {
    constexpr double energies[] = {-6.089,  -17.164, -34.054, -5.914,  -24.721,
                                   -14.986, -24.1,   -10.708, -26.662, -22.179};
    c.add({x[1] + 2 * x[2] + 2 * x[3] + x[6] + x[10] - 2, x[4] + 2 * x[5] + x[6] + x[7] - 1,
           x[3] + x[7] + x[8] + 2 * x[9] + x[10] - 1});
    double total = 0.0;
    for (std::size_t i = 1; i <= 10; ++i) total += x[i];
    double value = 0.0;
    for (std::size_t i = 1; i <= 10; ++i) {
        if (x[i] != 0.0) value += x[i] * (energies[i - 1] + std::log(x[i]) - std::log(total));
    }
    return value;
}

double g15(NumberedPoint x, ConstraintList c) {
    c.add(
        {squared(x[1]) + squared(x[2]) + squared(x[3]) - 25, 8 * x[1] + 14 * x[2] + 7 * x[3] - 56});
    return 1000 - squared(x[1]) - 2 * squared(x[2]) - squared(x[3]) - x[1] * (x[2] + x[3]);
}

double g16(NumberedPoint x, ConstraintList c) {
    double y[18] = {};
    y[1] = x[2] + x[3] + 41.6;
    y[2] = 12.5 / (0.024 * x[4] - 4.62) + 12;
    y[3] = x[1] * (0.0003535 * x[1] + 0.5311 + 0.08705 * y[2]) /
           (0.052 * x[1] + 78 + 0.002377 * y[2] * x[1]);
    y[4] = 19 * y[3];
    const double rest = x[1] - y[3];
    const double c4 = 0.04782 * rest + 0.1956 * squared(rest) / x[2] + 0.6376 * y[4] + 1.594 * y[3];
    y[5] = (rest - y[4]) * (0.95 - c4 / (100 * x[2]));
    y[6] = rest - y[5] - y[4];
    y[7] = 0.995 * (y[5] + y[4]) / y[1];
    y[8] = 0.995 * (y[5] + y[4]) / 3798;
    y[9] = 96.82 / (y[7] - 0.0663 * y[7] / y[8] - 0.3153) + 0.321 * y[1];
    y[10] = 1.29 * y[5] + 1.258 * y[4] + 2.29 * y[3] + 1.71 * y[6];
    y[11] = 1.71 * x[1] - 0.452 * y[4] + 0.58 * y[3];
    const double c12 = 0.995 * y[10] + 1998;
    y[12] = 12.3 / 752.3 * x[1] + 1.75 * y[2] * 0.995 * x[1] / c12;
    y[13] = c12 - 1.75 * y[2];
    y[14] = 3623 + 64.4 * x[2] + 58.4 * x[3] + 146312 / (y[9] + x[5]);
    y[15] = y[13] / (0.995 * y[10] + 60.8 * x[2] + 48 * x[4] - 0.1121 * y[14] - 5095);
    y[16] = 148000 - 331000 * y[15] + 40 * y[13] - 61 * y[15] * y[13];
    y[17] = 14130000 - 1328 * y[10] - 531 * y[11] + (2324 * y[10] - 28740000 * y[2]) / c12;

    c.add({0.28 / 0.72 * y[5] - y[4], x[3] - 1.5 * x[2], 3496 * y[2] / c12 - 21,
           110.6 + y[1] - 62212 / (y[9] + x[5])});
    constexpr double limits[17][2] = {
        {213.1, 405.23},      {17.505, 1053.6667},   {11.275, 35.03},     {214.228, 665.585},
        {7.458, 584.463},     {0.961, 265.916},      {1.612, 7.046},      {0.146, 0.222},
        {107.99, 273.366},    {922.693, 1286.105},   {926.832, 1444.046}, {18.766, 537.141},
        {1072.163, 3247.039}, {8961.448, 26844.086}, {0.063, 0.386},      {71084.33, 140000},
        {2802713, 12146108}};
    for (std::size_t i = 0; i < 17; ++i) c.between(limits[i][0], y[i + 1], limits[i][1]);
    return 0.000117 * y[14] + 0.1365 + 0.00002358 * y[13] + 0.000001502 * y[16] + 0.0321 * y[12] +
           0.004324 * y[5] + 0.0001 * (y[13] / y[15] - y[13] / 0.52) / (1.104 - 0.72 * y[15]) +
           37.48 * y[2] / c12 - 0.0000005843 * y[17];
}

/// The objective is that of the report. The competition's program uses x1 + h1 and x2 + h2 in place
/// of x1 and x2, which makes its best value 8853.5397.
double g17(NumberedPoint x, ConstraintList c) {
    const double coupling = x[3] * x[4] / 131.078;
    const double first = 0.90798 * squared(x[3]) / 131.078;
    const double second = 0.90798 * squared(x[4]) / 131.078;
    constexpr double line = 1.48477;
    constexpr double own = 1.47588;
    c.add({300 - x[1] - coupling * std::cos(line - x[6]) + first * std::cos(own),
           -x[2] - coupling * std::cos(line + x[6]) + second * std::cos(own),
           -x[5] - coupling * std::sin(line + x[6]) + second * std::sin(own),
           200 - coupling * std::sin(line - x[6]) + first * std::sin(own)});
    const double second_price = x[2] < 100 ? 28 : (x[2] < 200 ? 29 : 30);
    return (x[1] < 300 ? 30 : 31) * x[1] + second_price * x[2];
}

double g18(NumberedPoint x, ConstraintList c) {
    const auto side = [](double across, double up) { return squared(across) + squared(up) - 1; };
    c.add({side(x[3], x[4]), side(0, x[9]), side(x[5], x[6]), side(x[1], x[2] - x[9]),
           side(x[1] - x[5], x[2] - x[6]), side(x[1] - x[7], x[2] - x[8]),
           side(x[3] - x[5], x[4] - x[6]), side(x[3] - x[7], x[4] - x[8]),
           side(x[7], x[8] - x[9])});
    const double areas[] = {x[2] * x[3] - x[1] * x[4], -x[3] * x[9], x[5] * x[9],
                            x[6] * x[7] - x[5] * x[8]};
    for (const double area : areas) c.add({area});
    return 0.5 * (areas[0] + areas[1] + areas[2] + areas[3]);
}

double g19(NumberedPoint x, ConstraintList c) {
    constexpr double a[10][5] = {{-16, 2, 0, 1, 0},    {0, -2, 0, 0.4, 2},   {-3.5, 0, 2, 0, 0},
                                 {0, -2, 0, -4, -1},   {0, -9, -2, 1, -2.8}, {2, 0, -4, 0, 0},
                                 {-1, -1, -1, -1, -1}, {-1, -2, -3, -2, -1}, {1, 2, 3, 4, 5},
                                 {1, 1, 1, 1, 1}};
    constexpr double b[] = {-40, -2, -0.25, -4, -4, -1, -40, -60, 5, 1};
    constexpr double form[5][5] = {{30, -20, -10, 32, -10},
                                   {-20, 39, -6, -31, 32},
                                   {-10, -6, 10, -6, -10},
                                   {32, -31, -6, 39, -20},
                                   {-10, 32, -10, -20, 30}};
    constexpr double d[] = {4, 8, 10, 6, 2};
    constexpr double e[] = {-15, -27, -36, -18, -12};
    double value = 0.0;
    for (std::size_t i = 0; i < 10; ++i) value -= b[i] * x[i + 1];
    for (std::size_t j = 0; j < 5; ++j) {
        double formed = 0.0;
        double linear = 0.0;
        for (std::size_t i = 0; i < 5; ++i) formed += form[i][j] * x[11 + i];
        for (std::size_t i = 0; i < 10; ++i) linear += a[i][j] * x[i + 1];
        c.add({linear - 2 * formed - 3 * d[j] * squared(x[11 + j]) - e[j]});
        value += formed * x[11 + j] + 2 * d[j] * cubed(x[11 + j]);
    }
    return value;
}

/// No feasible point is known.
double g20(NumberedPoint x, ConstraintList c) {
    constexpr double a[] = {0.0693, 0.0577, 0.05, 0.2,  0.26, 0.55,
                            0.06,   0.1,    0.12, 0.18, 0.1,  0.09};
    constexpr double b[] = {44.094, 58.12, 58.12,   137.4,  120.9, 170.9,
                            62.501, 84.94, 133.425, 82.507, 46.07, 60.097};
    constexpr double ratios[] = {123.7, 31.7, 45.7, 14.7, 84.7, 27.7,
                                 49.7,  7.1,  2.1,  17.7, 0.85, 0.64};
    constexpr double d[] = {31.244, 36.12, 34.784, 92.7,   82.7, 91.6,
                            56.708, 82.7,  80.8,   64.517, 49.4, 49.1};
    constexpr double e[] = {0.1, 0.3, 0.4, 0.3, 0.6, 0.3};
    double value = 0.0;
    double total = 0.0;
    double first = 0.0;
    double second = 0.0;
    double volume = 0.0;
    for (std::size_t i = 0; i < 12; ++i) {
        value += a[i] * (x[i + 1] + x[i + 13]);
        total += x[i + 1] + x[i + 13];
        first += x[i + 1] / b[i];
        second += x[i + 13] / b[i];
        volume += x[i + 1] / d[i];
    }
    for (std::size_t i = 0; i < 6; ++i) {
        const std::size_t number = i < 3 ? i + 1 : i + 4;
        c.add({(x[number] + x[number + 12]) / (total + e[i])});
    }
    for (std::size_t i = 0; i < 12; ++i) {
        c.add({x[i + 13] / (b[i] * second) - ratios[i] * x[i + 1] / (40 * b[i] * first)});
    }
    c.add({total - 1, volume + 0.7302 * 530 * (14.7 / 40) * second - 1.671});
    return value;
}

double g21(NumberedPoint x, ConstraintList c) {
    c.add({35 * (std::pow(x[2], 0.6) + std::pow(x[3], 0.6)) - x[1],
           (300 - x[4]) * (25 * (x[5] - x[6]) - x[3]), (100 - x[4]) * (x[2] + 25 * x[7] - 155.365),
           std::log(900 - x[4]) - x[5], std::log(x[4] + 300) - x[6],
           std::log(700 - 2 * x[4]) - x[7]});
    return x[1];
}

double g22(NumberedPoint x, ConstraintList c) {
    c.add({std::pow(x[2], 0.6) + std::pow(x[3], 0.6) + std::pow(x[4], 0.6) - x[1]});
    c.add({x[5] - 1e5 * x[8] + 1e7, x[6] + 1e5 * (x[8] - x[9]), x[7] + 1e5 * x[9] - 5e7,
           x[5] + 1e5 * x[10] - 3.3e7, x[6] + 1e5 * x[11] - 4.4e7, x[7] + 1e5 * x[12] - 6.6e7});
    c.add({x[5] - 120 * x[2] * x[13], x[6] - 80 * x[3] * x[14], x[7] - 40 * x[4] * x[15],
           x[8] - x[11] + x[16], x[9] - x[12] + x[17]});
    c.add({std::log(x[10] - 100) - x[18], std::log(300 - x[8]) - x[19], std::log(x[16]) - x[20],
           std::log(400 - x[9]) - x[21], std::log(x[17]) - x[22]});
    c.add({400 - x[8] - x[10] + x[13] * (x[18] - x[19]),
           400 + x[8] - x[9] - x[11] + x[14] * (x[20] - x[21]),
           100 + x[9] - x[12] + x[15] * (x[22] - 4.60517)});
    return x[1];
}

double g23(NumberedPoint x, ConstraintList c) {
    c.add({x[9] * x[3] + 0.02 * x[6] - 0.025 * x[5], x[9] * x[4] + 0.02 * x[7] - 0.015 * x[8]});
    c.add({x[1] + x[2] - x[3] - x[4], 0.03 * x[1] + 0.01 * x[2] - x[9] * (x[3] + x[4]),
           x[3] + x[6] - x[5], x[4] + x[7] - x[8]});
    return 6 * x[1] + 16 * x[2] - 9 * x[5] + 10 * (x[6] + x[7]) - 15 * x[8];
}

double g24(NumberedPoint x, ConstraintList c) {
    c.add({x[2] - 2 * squared(x[1] * (x[1] - 2)) - 2, x[2] - 4 * squared((x[1] - 1) * (x[1] - 3))});
    return -x[1] - x[2];
}

}  // namespace

Definition define_later_g(Request& request) {
    constexpr int first_number = 13;
    static const std::vector<FixedProblem> problems{
        {g13,
         0,
         3,
         0.05394151404189802,
         {{-2.3, -2.3, -3.2, -3.2, -3.2}, {2.3, 2.3, 3.2, 3.2, 3.2}}},
        {g14, 0, 3, -47.764888459491466, {10, 0.0, 10.0}},
        {g15, 0, 2, 961.7150222899609, {3, 0.0, 10.0}},
        {g16,
         38,
         0,
         -1.9051552585347862,
         {{704.4148, 68.6, 0, 193, 25}, {906.3855, 288.88, 134.75, 287.0966, 84.1988}}},
        {g17,
         0,
         4,
         8853.533874806484,
         {{0, 0, 340, 340, -1000, 0}, {400, 1000, 420, 420, 1000, 0.5236}}},
        {g18,
         13,
         0,
         -0.8660254037844387,
         {{-10, -10, -10, -10, -10, -10, -10, -10, 0}, {10, 10, 10, 10, 10, 10, 10, 10, 20}}},
        {g19, 5, 0, 32.65559295024632, {15, 0.0, 10.0}},
        {g20, 6, 14, std::nullopt, {24, 0.0, 10.0}},
        {g21,
         1,
         5,
         193.72451007003497,
         {{0, 0, 0, 100, 6.3, 5.9, 4.5}, {1000, 40, 40, 300, 6.7, 6.4, 6.25}}},
        {g22,
         1,
         19,
         236.43097550400105,
         {{0,   0, 0, 0, 0,    0,    0,    100,  100,  100.01, 100,
           100, 0, 0, 0, 0.01, 0.01, -4.7, -4.7, -4.7, -4.7,   -4.7},
          {2e4, 1e6, 1e6, 1e6, 4e7, 4e7, 4e7,  299.99, 399.99, 300,  400,
           600, 500, 500, 500, 300, 400, 6.25, 6.25,   6.25,   6.25, 6.25}}},
        {g23,
         2,
         4,
         -400.0551,
         {{0, 0, 0, 0, 0, 0, 0, 0, 0.01}, {300, 300, 100, 200, 100, 300, 100, 200, 0.03}}},
        {g24, 2, 0, -5.50801327159536, {{0, 0}, {3, 4}}},
    };
    return problems[static_cast<std::size_t>(request.number() - first_number)].define(request);
}

}  // namespace evodiv::suites
