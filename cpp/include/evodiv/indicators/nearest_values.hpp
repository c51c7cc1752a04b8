#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/indicators/pool_fronts.hpp"
#include "evodiv/kernels/point_scans.hpp"

namespace evodiv {

/// Keeps the few least values in each row of a symmetric table that changes little, such as the
/// distances between members. It is a cache: the sums equal those of a full search.
class NearestValues {
public:
    /// @param count How many values of a row are wanted.
    NearestValues(std::size_t rows, std::size_t count);

    /// Searches a whole row, and returns the sum of the square roots of its least values.
    /// @pre At least `count` of the `squares` are not NaN.
    double sum_of_roots(std::size_t row, Span<const double> squares);

    /// Records new `squares` between `row` and each other row. Pass none if the row was removed.
    void change(std::size_t row, Span<const double> squares);
    void change_all() noexcept;
    /// The row's current sum. `squares_of_row()` is called only if the row must be searched again.
    template <class Squares>
    double current_sum(std::size_t row, Squares squares_of_row) {
        return cutoffs_[row] < 0.0 ? sum_of_roots(row, squares_of_row()) : sums_[row];
    }

private:
    /// The cut-off of a row that must be searched again.
    static constexpr double unknown = -1.0;

    struct Entry {
        double square;
        Index other;
    };

    void mark(Index other, std::size_t row, bool near) noexcept;
    void erase(std::size_t row, Index other) noexcept;
    void insert(std::size_t row, Entry entry) noexcept;
    void add_up(std::size_t row) noexcept;

    const kernels::PointScans* scans_ = &kernels::point_scans();
    std::size_t count_;
    std::size_t capacity_;
    /// Each row's least values in ascending order, and how many those are.
    std::vector<Entry> nearest_;
    std::vector<std::size_t> sizes_;
    /// For each row, a value that separates the listed values from the greater, unlisted ones.
    std::vector<double> cutoffs_;
    std::vector<double> sums_;
    /// For each row, the rows that list it among their nearest.
    BitRows near_to_;
    std::vector<Index> found_;
    std::vector<double> padded_;
};

}  // namespace evodiv
