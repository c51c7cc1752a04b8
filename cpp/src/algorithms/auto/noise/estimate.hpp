#pragma once

#include "../method.hpp"

namespace evodiv::automatic {

/// Makes the point that `repeats` all evaluate the context's estimate, unless none of them gave a
/// feasible number.
void set_estimate(Context& context, const Population& repeats);

}  // namespace evodiv::automatic
