#include "evodiv/spaces/simplex.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "evodiv/core/messages.hpp"

namespace evodiv::spaces {
namespace {

/// How far from 1 the sum of a user's weights may be; single precision stays within it.
constexpr double weight_sum_tolerance = 1e-6;

double sum_of_weights(Value weights) {
    return std::accumulate(weights.begin(), weights.end(), 0.0);
}

std::size_t checked_weights(std::size_t weights) {
    require_count("the number of weights", weights, 1, max_variables);
    return weights;
}

}  // namespace

Simplex::Simplex(std::size_t weights) : Numeric(checked_weights(weights)) {
    set_axis({{weights == 1 ? 1.0 : 0.0, 1.0}});
}

std::string Simplex::describe() const { return "Simplex(" + std::to_string(width()) + ")"; }

void Simplex::sample(ValueRef value, Random& random) const {
    for (double& weight : value) weight = -std::log1p(-random.uniform());
    decode(value);
    encode(value);
}

double Simplex::distance(Value first, Value second) const {
    const double first_sum = sum_of_weights(first);
    const double second_sum = sum_of_weights(second);
    const double even = 1.0 / static_cast<double>(width());
    double moved = 0.0;
    for (std::size_t column = 0; column < width(); ++column) {
        moved += std::abs((first_sum > 0.0 ? first[column] / first_sum : even) -
                          (second_sum > 0.0 ? second[column] / second_sum : even));
    }
    return std::min(moved / 2, 1.0);
}

std::string Simplex::fault(Value value) const {
    const double sum = sum_of_weights(value);
    if (std::abs(sum - 1.0) <= weight_sum_tolerance) return {};
    return "the weights sum to " + format_number(sum) + ", not to 1";
}

void Simplex::decode(ValueRef coordinates) const {
    double sum = sum_of_weights(coordinates);
    if (!(sum > 0.0)) {
        std::fill(coordinates.begin(), coordinates.end(), 1.0 / static_cast<double>(width()));
        return;
    }
    // Weights that `encode` scaled by a power of two come back to the last bit.
    const double power = std::exp2(std::round(std::log2(sum)));
    if (std::abs(sum - power) < 1e-15 * power) sum = power;
    for (double& weight : coordinates) weight = std::min(weight / sum, 1.0);
}

void Simplex::encode(ValueRef value) const {
    const double largest = *std::max_element(value.begin(), value.end());
    const double power = std::exp2(-std::ceil(std::log2(largest)));
    for (double& weight : value) weight = std::min(weight * power, 1.0);
}

}  // namespace evodiv::spaces
