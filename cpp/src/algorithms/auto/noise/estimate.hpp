#pragma once

#include "../method.hpp"

namespace evodiv::automatic {

/// Makes the point that `repeats` all evaluate the context's estimate, unless none of them gave a
/// number. It counts as feasible if any of them was.
void set_estimate(Context& context, const Population& repeats);

}  // namespace evodiv::automatic
