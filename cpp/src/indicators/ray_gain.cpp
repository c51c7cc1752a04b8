#include "evodiv/indicators/ray_gain.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/random.hpp"

namespace evodiv {
namespace {

/// The estimate averages powers of the rays' lengths. Those vary more with more objectives, which
/// therefore need more rays.
constexpr std::size_t rays_per_objective = 12;
constexpr std::size_t most_rays = 128;
/// Farther points seldom end a ray, and would take most of the time.
constexpr std::size_t rivals_per_objective = 4;

}  // namespace

RayGain::RayGain(std::size_t n_obj, std::uint64_t seed)
    : rays_(std::min(rays_per_objective * n_obj, most_rays)),
      inverses_(n_obj * rays_),
      whole_lengths_(rays_),
      upper_(n_obj),
      stretch_(n_obj) {
    Random random(seed);
    std::vector<double> direction(n_obj);
    for (std::size_t ray = 0; ray < rays_; ++ray) {
        // Each drawn direction serves in all its rotations, so that no objective is favoured.
        if (ray % n_obj == 0) {
            for (double& component : direction) component = std::abs(random.normal()) + 1e-9;
        }
        std::rotate(direction.begin(), direction.begin() + 1, direction.end());
        const double norm = std::sqrt(
            std::inner_product(direction.begin(), direction.end(), direction.begin(), 0.0));
        for (std::size_t objective = 0; objective < n_obj; ++objective) {
            inverses_[objective * rays_ + ray] = static_cast<float>(norm / direction[objective]);
        }
        whole_lengths_[ray] =
            static_cast<float>(norm / *std::max_element(direction.begin(), direction.end()));
    }
}

void RayGain::find_rivals(Span<const double> point, PointColumns& others) {
    rivals_.clear();
    for (const Index other : others.below(upper_.data())) {
        double squares = 0.0;
        for (std::size_t j = 0; j < point.size(); ++j) {
            const double excess = (std::max(others(other, j), point[j]) - point[j]) * stretch_[j];
            squares += excess * excess;
        }
        rivals_.emplace_back(squares, other);
    }
    const std::size_t most = rivals_per_objective * point.size();
    if (rivals_.size() <= most) return;
    std::nth_element(rivals_.begin(), rivals_.begin() + static_cast<std::ptrdiff_t>(most),
                     rivals_.end());
    rivals_.resize(most);
}

double RayGain::gain(Span<const double> point, PointColumns& others, Span<const double> reference) {
    const std::size_t n_obj = point.size();
    std::copy(reference.begin(), reference.end(), upper_.begin());
    if (!others.tighten(point.data(), upper_.data())) return 0.0;

    // The rays run in the tightened box, stretched to the unit box.
    for (std::size_t j = 0; j < n_obj; ++j)
        stretch_[j] = 1 / std::max(upper_[j] - point[j], 1e-300);
    find_rivals(point, others);
    std::array<float, most_rays> lengths{};
    std::copy(whole_lengths_.begin(), whole_lengths_.end(), lengths.begin());
    for (const auto& [squares, other] : rivals_) {
        std::array<float, most_rays> reaches{};
        for (std::size_t j = 0; j < n_obj; ++j) {
            if (others(other, j) <= point[j]) continue;
            const auto excess = static_cast<float>((others(other, j) - point[j]) * stretch_[j]);
            const float* const inverses = &inverses_[j * rays_];
            for (std::size_t ray = 0; ray < rays_; ++ray) {
                reaches[ray] = std::max(reaches[ray], excess * inverses[ray]);
            }
        }
        for (std::size_t ray = 0; ray < rays_; ++ray) {
            lengths[ray] = std::min(lengths[ray], reaches[ray]);
        }
    }

    std::array<double, most_rays> powers{};
    powers.fill(1.0);
    const auto half = 0.5 * static_cast<double>(n_obj);
    // The part of the unit ball in which all coordinates are positive.
    double volume = std::pow(pi / 4, half) / std::tgamma(half + 1);
    for (std::size_t j = 0; j < n_obj; ++j) {
        volume *= upper_[j] - point[j];
        for (std::size_t ray = 0; ray < rays_; ++ray) powers[ray] *= lengths[ray];
    }
    return volume * std::accumulate(powers.data(), powers.data() + rays_, 0.0) /
           static_cast<double>(rays_);
}

}  // namespace evodiv
