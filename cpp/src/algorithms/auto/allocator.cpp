#include "allocator.hpp"

#include <algorithm>
#include <cmath>

namespace evodiv::automatic {

/// Of methods that are as good as level, the first leads.
std::size_t Allocator::leader(Span<const Claim> claims) const noexcept {
    std::size_t found = claims.size();
    double level = infinity;
    for (std::size_t method = 0; method < claims.size(); ++method) {
        const double own = claims[method].level;
        if (claims[method].weight == 0.0 ||
            !(level - own > options_.telling_gain * std::abs(own) + claims[method].resolution))
            continue;
        found = method;
        level = own;
    }
    return found;
}

/// A method fades in as what is left grows from its least slice to three times that.
double Allocator::weight(Span<const Claim> claims, std::size_t method, double left) const noexcept {
    const Claim& claim = claims[method];
    if (claim.most < claim.least) return 0.0;
    return claim.weight * ramp(left, claim.least, 3 * claim.least) *
           (method == leader(claims) ? options_.leader_factor : 1.0);
}

std::optional<Allocator::Slice> Allocator::next(Span<const Claim> claims, double left,
                                                Random& random) {
    if (place_ == 0) {
        std::size_t rivals = 0;
        for (std::size_t method = 0; method < claims.size(); ++method) {
            rivals += weight(claims, method, left) > 0.0 ? 1 : 0;
        }
        kept_ = round_ == main_round && rivals > 1 ? options_.closing_share * left : 0.0;
    }
    while (place_ < claims.size()) {
        const std::size_t method = place_++;
        const Claim& claim = claims[method];
        double wanted = claim.opening;
        if (finishing()) {
            wanted = claim.is_unfinished ? left : 0.0;
        } else if (round_ >= main_round) {
            double total = 0.0;
            for (std::size_t later = method; later < claims.size(); ++later) {
                total += weight(claims, later, left);
            }
            wanted = total > 0.0 ? (left - kept_) * weight(claims, method, left) / total : 0.0;
        }
        wanted = std::min({wanted, claim.most, left});
        if (wanted >= claim.least) return Slice{method, wanted};
        // A slice that is too small to be useful is rounded up or dropped at random, so that a
        // method's expected share has no jump at any budget.
        const double chance = 2 * wanted / claim.least - 1;
        if (chance > 0.0 && claim.least <= left && random.chance(chance)) {
            return Slice{method, claim.least};
        }
    }
    round_ = std::min(round_ + 1, closing_round);
    place_ = 0;
    return std::nullopt;
}

void Allocator::serialize(StateArchive& archive, std::size_t methods) {
    archive.count(round_, 0, closing_round);
    archive.count(place_, 0, methods);
    archive.real(kept_, 0.0, max_bound);
}

}  // namespace evodiv::automatic
