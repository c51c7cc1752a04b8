#pragma once

#include <functional>
#include <memory>

#include "evodiv/spaces/neighbourhood.hpp"
#include "evodiv/spaces/permutation.hpp"

namespace evodiv::spaces {

/// The moves on an order that suit what matters in it, or all of them if that is unknown.
[[nodiscard]] std::unique_ptr<Neighbourhood> order_moves(const Permutation& permutation);

/// How undesirable it is that the second item follows the first.
using LinkCost = std::function<double(Index, Index)>;

/// Edge recombination (Whitley, Starkweather and Fuquay, 1989): the child goes on by a link that
/// both parents have, else by one of either, else to the free item of least cost.
/// @param directed Whether a link may be followed only forwards.
void cross_by_links(ValueRef child, Value other, bool directed, const LinkCost& cost,
                    Random& random);

}  // namespace evodiv::spaces
