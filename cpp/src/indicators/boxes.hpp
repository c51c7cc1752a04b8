#pragma once

// The box between a point and the reference point of a hypervolume.

#include <algorithm>
#include <cstddef>
#include <vector>

#include "checks.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/core/matrix.hpp"

namespace evodiv {

inline void require_hypervolume_input(MatrixView points, Span<const double> reference) {
    require_objectives(points, reference.size(), "the reference point");
    require_count("the number of objectives", reference.size(), 1, max_objectives);
    require_all_finite(reference, "the reference point");
    require_comparable(points, "points");
}

[[nodiscard]] inline bool has_box(Span<const double> point, const double* reference) noexcept {
    bool under = true;
    for (std::size_t j = 0; j < point.size(); ++j) under &= point[j] < reference[j];
    return under;
}

/// @pre `has_box(point, reference)`
[[nodiscard]] inline double box_volume(Span<const double> point, const double* reference) noexcept {
    double volume = 1.0;
    for (std::size_t j = 0; j < point.size(); ++j) volume *= reference[j] - point[j];
    return volume;
}

/// Copies the points that have a box into `inside`, and lists their positions if asked.
inline void copy_boxed(MatrixView points, Span<const double> reference, Matrix& inside,
                       std::vector<Index>* positions = nullptr) {
    inside.reshape(points.rows(), reference.size());
    if (positions != nullptr) positions->clear();
    std::size_t count = 0;
    for (std::size_t row = 0; row < points.rows(); ++row) {
        if (!has_box(points.row(row), reference.data())) continue;
        for (std::size_t j = 0; j < reference.size(); ++j) inside(count, j) = points(row, j);
        if (positions != nullptr) positions->push_back(static_cast<Index>(row));
        ++count;
    }
    inside.resize(count);
}

[[nodiscard]] inline bool has_endless_box(MatrixView inside) noexcept {
    const Span<const double> values = inside.values();
    return std::find(values.begin(), values.end(), -infinity) != values.end();
}

/// Shares of an infinite volume have no meaning.
inline void require_bounded_boxes(MatrixView inside, const double* reference) {
    for (std::size_t row = 0; row < inside.rows(); ++row) {
        if (box_volume(inside.row(row), reference) < infinity) continue;
        throw std::invalid_argument(
            "a point is infinitely far from the reference point, so its "
            "share of the hypervolume is undefined");
    }
}

}  // namespace evodiv
