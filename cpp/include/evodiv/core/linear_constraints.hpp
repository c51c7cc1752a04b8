#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/core/matrix.hpp"

namespace evodiv {

/// The constraints lower <= coefficients * x <= upper, one for each row. A limit may be infinite,
/// and a row whose two limits are the same is an equality.
struct LinearConstraints {
    Matrix coefficients;
    std::vector<double> lower;
    std::vector<double> upper;

    [[nodiscard]] std::size_t size() const noexcept { return coefficients.rows(); }
};

}  // namespace evodiv
