#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "evodiv/menu/model.hpp"

namespace evodiv::menu {

/// Days that meet every daily limit and serve no dish twice.
struct DayList {
    /// One dish per slot, day after day. Each order of a meal's options is a day of its own.
    std::vector<int> dishes;
    /// Whether the listing succeeded. If not, there are no dishes.
    bool complete = false;
};

/// Lists the admissible days by depth-first search with bounds on the partial sums.
///
/// Gives up on finding more than `max_days` days or after trying `max_work` dishes. Pins play no
/// part.
[[nodiscard]] DayList list_days(const Model& model, std::size_t max_days, std::int64_t max_work);

}  // namespace evodiv::menu
