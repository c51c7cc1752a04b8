#include "evodiv/replacement/penalized_density.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "evodiv/core/limits.hpp"
#include "evodiv/kernels/math.hpp"

namespace evodiv {

PenalizedDensity::PenalizedDensity(const Bounds& bounds, std::size_t slots, std::size_t neighbors,
                                   double kernel_width, bool normalize)
    : box_(bounds, !normalize),
      distances_(slots, bounds.size()),
      nearest_(slots, neighbors),
      unpenalized_(words_for(slots), 0),
      changed_(unpenalized_),
      compared_(2, slots),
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
    if (costs_.size() == 0) costs_.assign(pool.costs);
    // The members that the old point dominated lose its part of their penalty, and those that the
    // new point dominates gain a part.
    const auto mark_dominated = [&] {
        for (std::size_t j = 0; j < costs_.dimensions(); ++j) point_[j] = costs_(slot, j);
        costs_.scans().compare(costs_.view(), point_.data(), compared_[0].data(),
                               compared_[1].data());
        for (std::size_t word = 0; word < changed_.size(); ++word) {
            unpenalized_[word] |= compared_[1][word];
        }
    };
    point_.resize(costs_.dimensions());
    mark_dominated();
    costs_.overwrite(slot, pool.costs.row(slot).data());
    mark_dominated();
    set_bit(changed_, slot);
}

Index PenalizedDensity::densest(const Population& pool) {
    for_each_member(unpenalized_, [&](Index slot) { penalize(pool, slot); });
    fill_bits(unpenalized_, 0);
    for_each_member(changed_, [&](Index slot) {
        const Span<const double> squares = shrunk_distances(slot);
        nearest_.change(slot, squares);
        nearest_.sum_of_roots(slot, squares);
    });
    fill_bits(changed_, 0);
    for (Index slot = 0; slot < isolation_.size(); ++slot) {
        isolation_[slot] = nearest_.current_sum(slot, [&] { return shrunk_distances(slot); });
    }
    return static_cast<Index>(std::min_element(isolation_.begin(), isolation_.end()) -
                              isolation_.begin());
}

void PenalizedDensity::penalize(const Population& pool, Index slot) {
    std::size_t count = 0;
    for (const Index other : costs_.at_most(pool.costs.row(slot).data())) {
        if (other != slot) values_[count++] = kernel_decay_ * distances_.from(slot)[other];
    }
    if (count > 0) kernels::math().exp(values_.data(), count);
    // A pair's distance is divided by 1 plus the mean of their two penalties. Each member stores
    // its half of that divisor.
    const double penalty =
        0.5 + 0.5 * kernel_height_ * std::accumulate(values_.data(), values_.data() + count, 0.0);
    if (penalty != std::exchange(penalties_[slot], penalty)) set_bit(changed_, slot);
}

Span<const double> PenalizedDensity::shrunk_distances(Index slot) noexcept {
    const Span<const double> squares = distances_.from(slot);
    const double own = penalties_[slot];
    for (std::size_t other = 0; other < values_.size(); ++other) {
        const double divisor = own + penalties_[other];
        values_[other] = squares[other] / (divisor * divisor);
    }
    return values_;
}

}  // namespace evodiv
