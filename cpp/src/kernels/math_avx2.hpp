#pragma once

#include "evodiv/kernels/math.hpp"

namespace evodiv::kernels {

extern const Math avx2_math;

}  // namespace evodiv::kernels
