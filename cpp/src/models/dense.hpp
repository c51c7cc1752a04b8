#pragma once

// Loops over short vectors and small matrices, for the files that do without Eigen.

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "evodiv/core/matrix.hpp"

namespace evodiv::dense {

/// Over the length of `first`. Four sums let the processor overlap the additions.
[[nodiscard]] inline double dot(Span<const double> first, Span<const double> second) noexcept {
    double sums[4] = {};
    std::size_t i = 0;
    for (; i + 4 <= first.size(); i += 4) {
        for (std::size_t lane = 0; lane < 4; ++lane)
            sums[lane] += first[i + lane] * second[i + lane];
    }
    for (; i < first.size(); ++i) sums[0] += first[i] * second[i];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

[[nodiscard]] inline double norm(Span<const double> values) noexcept {
    return std::sqrt(dot(values, values));
}

[[nodiscard]] inline double largest_magnitude(Span<const double> values) noexcept {
    double largest = 0.0;
    for (const double value : values) largest = std::max(largest, std::abs(value));
    return largest;
}

/// target += factor * source, over the length of `target`.
inline void add_scaled(Span<double> target, double factor, Span<const double> source) noexcept {
    for (std::size_t i = 0; i < target.size(); ++i) target[i] += factor * source[i];
}

/// Overwrites the lower triangle with its Cholesky factor. Returns false unless the matrix is
/// positive definite.
[[nodiscard]] inline bool cholesky(MatrixRef matrix) noexcept {
    for (std::size_t i = 0; i < matrix.rows(); ++i) {
        for (std::size_t j = 0; j <= i; ++j) {
            const double rest = matrix(i, j) - dot(matrix.row(i).subspan(0, j), matrix.row(j));
            if (i == j && !(rest > 0.0 && std::isfinite(rest))) return false;
            matrix(i, j) = i == j ? std::sqrt(rest) : rest / matrix(j, j);
        }
    }
    return true;
}

/// Solves L x = values in place, where L is the leading lower triangle of `factor`.
inline void solve_lower(MatrixView factor, Span<double> values) noexcept {
    for (std::size_t i = 0; i < values.size(); ++i) {
        values[i] = (values[i] - dot(values.subspan(0, i), factor.row(i))) / factor(i, i);
    }
}

/// Solves L'x = values likewise.
inline void solve_transposed(MatrixView factor, Span<double> values) noexcept {
    for (std::size_t i = values.size(); i-- > 0;) {
        values[i] /= factor(i, i);
        add_scaled(values.subspan(0, i), -values[i], factor.row(i));
    }
}

/// A Givens rotation that turns (kept, cleared) into (length, 0).
struct Rotation {
    Rotation(double kept, double cleared) {
        const double scale = std::abs(kept) + std::abs(cleared);
        cosine = kept / scale;
        sine = cleared / scale;
        const double length = std::sqrt(cosine * cosine + sine * sine);
        cosine /= length;
        sine /= length;
    }
    void apply(double& first, double& second) const noexcept {
        const double turned = cosine * first + sine * second;
        second = cosine * second - sine * first;
        first = turned;
    }
    void apply(Span<double> first, Span<double> second) const noexcept {
        const Rotation copy = *this;
        for (std::size_t i = 0; i < first.size(); ++i) copy.apply(first[i], second[i]);
    }

    double cosine;
    double sine;
};

}  // namespace evodiv::dense
