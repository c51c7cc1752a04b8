#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/menu/plan_state.hpp"

namespace evodiv::menu {

/// The library's BNP on plans: the positions in `pool` of `count` survivors, which differ in at
/// least `threshold` days where the pool allows it. The best plan comes first.
[[nodiscard]] std::vector<Index> best_non_penalized(const Model& model,
                                                    const std::vector<Solution>& pool,
                                                    std::size_t count, double threshold);

/// Leaves in `values` only those at `positions`, in that order.
template <class Value>
void keep_only(std::vector<Value>& values, const std::vector<Index>& positions) {
    std::vector<Value> kept;
    kept.reserve(positions.size());
    for (const Index position : positions) kept.push_back(values[position]);
    values.swap(kept);
}

}  // namespace evodiv::menu
