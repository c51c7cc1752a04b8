#include "evodiv/replacement/penalized_density.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "evodiv/core/limits.hpp"
#include "evodiv/kernels/math.hpp"

namespace evodiv {

PenalizedDensity::PenalizedDensity(const Bounds& bounds, std::size_t slots, std::size_t neighbors,
                                   double kernel_width, bool normalize)
    : box_(bounds, !normalize),
      distances_(slots, bounds.size()),
      nearest_(slots, neighbors),
      penalties_(slots),
      values_(slots),
      isolation_(slots, 0.0) {
    // Logarithms, since the volume of a box of many variables overflows.
    double log_volume = 0.0;
    double log_longest = normalize ? 0.0 : -infinity;
    for (std::size_t variable = 0; variable < bounds.size() && !normalize; ++variable) {
        const double log_width = std::log(std::max(bounds.width(variable), 1e-300));
        log_volume += log_width;
        log_longest = std::max(log_longest, log_width);
    }
    const double log_radius =
        std::log(kernel_width) +
        (log_volume - std::log(static_cast<double>(slots))) / static_cast<double>(bounds.size());
    kernel_height_ = std::exp(std::min(-log_radius, 200.0)) / std::sqrt(2 * pi);
    kernel_decay_ = -0.5 * std::exp(std::min(2 * (log_longest - log_radius), 400.0));
}

void PenalizedDensity::place(const Population& pool, Index slot) {
    distances_.place(slot, box_.map(pool.variables.row(slot)));
}

Index PenalizedDensity::densest(const Population& pool) {
    const std::size_t slots = isolation_.size();
    costs_.assign(pool.costs);
    for (Index slot = 0; slot < slots; ++slot) {
        std::size_t count = 0;
        for (const Index other : costs_.at_most(pool.costs.row(slot).data())) {
            if (other != slot) values_[count++] = kernel_decay_ * distances_.from(slot)[other];
        }
        if (count > 0) kernels::math().exp(values_.data(), count);
        // Each of a pair brings half of the 1 and half of its own penalty.
        penalties_[slot] = 0.5 + 0.5 * kernel_height_ *
                                     std::accumulate(values_.data(), values_.data() + count, 0.0);
    }
    for (Index slot = 0; slot < slots; ++slot) {
        const Span<const double> squares = distances_.from(slot);
        const double own = penalties_[slot];
        for (std::size_t other = 0; other < slots; ++other) {
            const double divisor = own + penalties_[other];
            values_[other] = squares[other] / (divisor * divisor);
        }
        isolation_[slot] = nearest_.sum_of_roots(slot, values_);
    }
    return static_cast<Index>(std::min_element(isolation_.begin(), isolation_.end()) -
                              isolation_.begin());
}

}  // namespace evodiv
