#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/matrix.hpp"
#include "evodiv/core/random.hpp"
#include "evodiv/core/state.hpp"

namespace evodiv {

/// The archive of JADE (Zhang and Sanderson, 2009): targets that were replaced, kept for use in
/// difference vectors.
class DonorArchive {
public:
    explicit DonorArchive(std::size_t n_var) : points_(0, n_var) {}

    [[nodiscard]] std::size_t size() const noexcept { return points_.rows(); }
    [[nodiscard]] Span<const double> point(std::size_t row) const noexcept {
        return points_.row(row);
    }

    void append(Span<const double> point) { points_.append(point); }
    /// Appends while there is room, and overwrites a random entry after that.
    void insert(Span<const double> point, std::size_t capacity, Random& random) {
        if (size() < capacity) {
            append(point);
        } else if (size() > 0) {
            overwrite(random.below(size()), point);
        }
    }

    /// Drops the entries past `capacity`.
    void truncate(std::size_t capacity) { points_.resize(std::min(size(), capacity)); }
    /// Keeps a random subset of at most `capacity`.
    void thin(std::size_t capacity, Random& random) {
        while (size() > capacity) {
            const Index dropped = random.below(size());
            if (dropped + 1 < size()) overwrite(dropped, point(size() - 1));
            points_.resize(size() - 1);
        }
    }

    void serialize(StateArchive& archive, std::size_t capacity) {
        archive.rows(points_, 0, capacity);
        for (const double value : points_.values()) archive.require(std::abs(value) <= max_bound);
    }

private:
    void overwrite(std::size_t row, Span<const double> point) noexcept {
        std::copy(point.begin(), point.end(), points_.row(row).begin());
    }

    Matrix points_;
};

}  // namespace evodiv
