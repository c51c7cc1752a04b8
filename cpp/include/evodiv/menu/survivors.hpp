#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "evodiv/menu/plan_state.hpp"
#include "evodiv/replacement/replacement.hpp"

namespace evodiv::menu {

/// The library's replacement strategies on plans. The cost of a plan is its fitness, and the
/// distance between two is the share of their days that differ.
///
/// The model must outlive it.
class Survival {
public:
    Survival(const Model& model, const ReplacementSettings& settings);

    /// The positions in `plans` of `parents` survivors, valid until the next call.
    /// @param threshold In days.
    /// @see Pool for the other parameters.
    Span<const Index> select(const std::vector<Solution>& plans, std::size_t parents,
                             double threshold, Span<const Index> lineage, Random& random);

private:
    const Model* model_;
    std::unique_ptr<Replacement> replacement_;
};

/// Leaves in `values` only those at `positions`, in that order.
template <class Value>
void keep_only(std::vector<Value>& values, Span<const Index> positions) {
    std::vector<Value> kept;
    kept.reserve(positions.size());
    for (const Index position : positions) kept.push_back(values[position]);
    values.swap(kept);
}

}  // namespace evodiv::menu
