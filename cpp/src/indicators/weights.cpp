#include "evodiv/indicators/weights.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <vector>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/messages.hpp"

namespace evodiv {
namespace {

Matrix zero_weights(double count, std::size_t n_obj) {
    if (count * static_cast<double>(n_obj) > static_cast<double>(max_weight_values)) {
        throw std::invalid_argument(format_number(count) + " weight vectors are too many; with " +
                                    std::to_string(n_obj) + " objectives the limit is " +
                                    std::to_string(max_weight_values / n_obj));
    }
    return {static_cast<std::size_t>(count), n_obj};
}

std::vector<std::size_t> first_primes(std::size_t count) {
    std::vector<std::size_t> primes;
    for (std::size_t number = 2; primes.size() < count; ++number) {
        const auto divides = [number](std::size_t prime) { return number % prime == 0; };
        if (std::none_of(primes.begin(), primes.end(), divides)) primes.push_back(number);
    }
    return primes;
}

/// The digits of `number` mirrored at the radix point.
double radical_inverse(std::size_t number, std::size_t base) {
    std::size_t mirrored = 0;
    std::size_t scale = 1;
    for (; number > 0; number /= base, scale *= base) mirrored = mirrored * base + number % base;
    return static_cast<double>(mirrored) / static_cast<double>(scale);
}

}  // namespace

Matrix uniform_weights(std::size_t count, std::size_t n_obj) {
    require_count("n_obj", n_obj, 1, max_objectives);
    Matrix weights = zero_weights(static_cast<double>(count), n_obj);
    const std::size_t axes = count < n_obj ? 0 : n_obj;
    for (std::size_t axis = 0; axis < axes; ++axis) weights(axis, axis) = 1.0;

    const std::vector<std::size_t> bases = first_primes(n_obj);
    const std::size_t inner = count - axes;
    for (std::size_t number = 1; number <= inner; ++number) {
        const Span<double> weight = weights.row(axes + number - 1);
        double rest = 1.0;
        for (std::size_t j = 0; j + 1 < n_obj; ++j) {
            const double unit =
                j == 0 ? (static_cast<double>(number) - 0.5) / static_cast<double>(inner)
                       : radical_inverse(number, bases[j - 1]);
            const double share = std::pow(unit, 1.0 / static_cast<double>(n_obj - 1 - j));
            weight[j] = (1.0 - share) * rest;
            rest *= share;
        }
        weight[n_obj - 1] = rest;
    }
    return weights;
}

Matrix lattice_weights(std::size_t divisions, std::size_t n_obj) {
    require_count("n_obj", n_obj, 1, max_objectives);
    require_count("divisions", divisions, 1, max_weight_values);
    double count = 1.0;
    for (std::size_t j = 1; j < n_obj; ++j) {
        count = count * static_cast<double>(divisions + j) / static_cast<double>(j);
    }
    Matrix weights = zero_weights(count, n_obj);

    std::vector<std::size_t> parts(n_obj, 0);
    parts.back() = divisions;
    for (std::size_t row = 0; row < weights.rows(); ++row) {
        for (std::size_t j = 0; j < n_obj; ++j) {
            weights(row, j) = static_cast<double>(parts[j]) / static_cast<double>(divisions);
        }
        // The last part that is not zero gives one unit to its left and the others to the end.
        std::size_t last = n_obj - 1;
        while (parts[last] == 0) --last;
        if (last == 0) break;
        const std::size_t others = parts[last] - 1;
        parts[last] = 0;
        ++parts[last - 1];
        parts.back() = others;
    }
    return weights;
}

Matrix r2_weights(std::size_t n_obj) {
    if (n_obj > 3) return uniform_weights(500, n_obj);
    return lattice_weights(n_obj == 3 ? 30 : 500, n_obj);
}

}  // namespace evodiv
