#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "evodiv/core/random.hpp"
#include "evodiv/menu/model.hpp"

namespace evodiv::menu {

/// The days of a plan, whatever their order.
class DaySet {
public:
    enum class Pinned : std::uint8_t { included, left_out };

    DaySet(const Model& model, const Plan& plan, Pinned pinned = Pinned::included);

    /// The days that are left once each day of `other` has cancelled an equal one.
    [[nodiscard]] std::vector<int> without(const DaySet& other) const;
    /// The number of such days, which is the distance between two plans.
    [[nodiscard]] double distance(const DaySet& other) const {
        return static_cast<double>(without(other).size());
    }

private:
    std::vector<std::pair<std::uint64_t, int>> days_;  // signature and day, sorted
};

enum class Crossover : std::uint8_t { similarity, uniform };

/// Exchanges the dishes of each slot with probability one half, unless that would serve a dish
/// twice in a day. The parents become the children.
void uniform_crossover(const Model& model, Plan& first, Plan& second, Random& random);

/// Leaves in place the days that both plans have, and deals out the rest in random pairs.
/// Days with a pin stay where they are. The parents become the children.
void similarity_crossover(const Model& model, Plan& first, Plan& second, Random& random);

}  // namespace evodiv::menu
