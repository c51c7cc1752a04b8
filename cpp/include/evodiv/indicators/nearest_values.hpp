#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/kernels/point_scans.hpp"

namespace evodiv {

/// Finds the few least values of rows that change little, such as a member's distances to the
/// others. Where they were last time bounds them now; that changes the time taken only.
class NearestValues {
public:
    /// @param count How many values of a row are wanted.
    NearestValues(std::size_t rows, std::size_t count);

    /// The sum of the square roots of the least values.
    /// @pre At least `count` of the `squares` are not NaN.
    double sum_of_roots(std::size_t row, Span<const double> squares);

private:
    const kernels::PointScans* scans_ = &kernels::point_scans();
    std::size_t count_;
    std::vector<Index> former_;
    std::vector<Index> found_;
    std::vector<double> padded_;
};

}  // namespace evodiv
