#pragma once

#include "evodiv/kernels/rows.hpp"

namespace evodiv::kernels {

void avx2_add_rows(double* target, std::size_t width, const WeightedRows& terms);

}  // namespace evodiv::kernels
