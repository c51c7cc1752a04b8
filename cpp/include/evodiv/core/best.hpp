#pragma once

#include "evodiv/core/limits.hpp"
#include "evodiv/core/population.hpp"

namespace evodiv {

/// Updates `best`, which holds one member or none, if a member of `offered` has a lower cost in the
/// first objective.
inline void keep_best(Population& best, const Population& offered) {
    double least = best.size() == 0 ? infinity : best.costs(0, 0);
    for (std::size_t row = 0; row < offered.size(); ++row) {
        if (offered.costs(row, 0) >= least) continue;
        least = offered.costs(row, 0);
        best.resize(1);
        best.replace(0, offered, row);
    }
}

}  // namespace evodiv
