#include "evodiv/indicators/sweep.hpp"

#include <algorithm>

#include "evodiv/core/limits.hpp"

namespace evodiv {

void SortedPoints::assign(MatrixView points) {
    const std::size_t count = points.rows();
    const std::size_t width = points.columns();
    keys_.resize(count);
    for (std::size_t row = 0; row < count; ++row) keys_[row] = points(row, 0);
    const Span<const Index> order = sorter_.order(keys_);
    origins_.assign(order.begin(), order.end());

    const auto precedes = [&](Index first, Index second) {
        for (std::size_t j = 1; j < width; ++j) {
            if (points(first, j) != points(second, j)) return points(first, j) < points(second, j);
        }
        return first < second;
    };
    for (std::size_t first = 0, last = 1; first < count; first = last++) {
        while (last < count && keys_[order[last]] == keys_[order[first]]) ++last;
        if (last - first > 1) std::sort(origins_.data() + first, origins_.data() + last, precedes);
    }

    sorted_.reshape(count, width);
    double* target = sorted_.data();
    for (const Index origin : origins_) {
        for (const double value : points.row(origin)) *target++ = value;
    }
}

void Staircase::reset(MatrixView points, double right, double top) {
    const std::size_t count = points.rows();
    right_end_ = static_cast<Index>(count + 1);
    keys_.resize(count);
    slots_.resize(count);
    steps_.resize(count + 2);
    for (std::size_t row = 0; row < count; ++row) keys_[row] = points(row, 1);
    Index slot = left_end;
    for (const Index row : sorter_.order(keys_)) {
        slots_[row] = ++slot;
        steps_[slot] = {points(row, 1), points(row, 2), right_end_};
    }
    steps_.front() = {-infinity, top, right_end_};
    steps_.back() = {right, -infinity, right_end_};

    std::size_t total = 0;
    levels_ = 0;
    for (std::size_t bits = count + 2; bits > 1; bits = words_for(bits)) {
        starts_[levels_++] = total;
        total += words_for(bits);
    }
    words_.resize(total);
    clear();
}

void Staircase::clear() noexcept {
    std::fill(words_.begin(), words_.end(), Word{0});
    steps_.front().next = right_end_;
    mark(left_end);
}

}  // namespace evodiv
