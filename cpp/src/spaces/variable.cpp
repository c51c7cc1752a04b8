#include "evodiv/spaces/variable.hpp"

#include <algorithm>

#include "evodiv/spaces/neighbourhood.hpp"

namespace evodiv::spaces {

void Variable::cross(ValueRef child, Value other, Random& random) const {
    if (random.coin()) std::copy(other.begin(), other.end(), child.begin());
}

std::unique_ptr<Neighbourhood> Variable::neighbourhood() const {
    return std::make_unique<Neighbourhood>(*this);
}

double Neighbourhood::size() const {
    // Nothing is known of the type, so this is a guess between a flag's 1 and an order's n / 2.
    constexpr double moves_per_column = 10.0;
    return std::min(moves_per_column * static_cast<double>(variable_->width()),
                    variable_->count() - 1.0);
}

// A move of an unknown type is the seed from which `mutate` makes it.

Move Neighbourhood::draw(Index /*kind*/, std::size_t /*effort*/, Random& random) {
    const std::uint64_t seed = random.bits();
    return {0, static_cast<Index>(seed >> 32), static_cast<Index>(seed)};
}

void Neighbourhood::apply(const Move& move, ValueRef value) const {
    Random random(std::uint64_t{move.first} << 32 | move.second);
    variable_->mutate(value, random);
}

}  // namespace evodiv::spaces
