#include "evodiv/indicators/nearest_values.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "evodiv/core/limits.hpp"

namespace evodiv {
namespace {

/// Values kept beyond those wanted, so that a row is seldom searched when a neighbour goes.
constexpr std::size_t spare_values = 3;

}  // namespace

NearestValues::NearestValues(std::size_t rows, std::size_t count)
    : count_(count),
      capacity_(count + spare_values),
      nearest_(rows * capacity_),
      sizes_(rows, 0),
      cutoffs_(rows, unknown),
      sums_(rows),
      near_to_(rows, rows) {}

double NearestValues::sum_of_roots(std::size_t row, Span<const double> squares) {
    Entry* const nearest = nearest_.data() + row * capacity_;
    for (std::size_t place = 0; place < sizes_[row]; ++place)
        mark(nearest[place].other, row, false);
    found_.resize(squares.size() + kernels::scan_block);
    padded_.resize(found_.size());
    std::fill_n(std::copy(squares.begin(), squares.end(), padded_.begin()), kernels::scan_block,
                std::numeric_limits<double>::quiet_NaN());
    const kernels::ScannedPoints values{padded_.data(), padded_.size(), squares.size(), 1};
    double cutoff = scans_->bound_least(values, count_ + 1);
    const std::size_t found = scans_->at_most(values, &cutoff, found_.data());

    // An insertion sort that keeps only the first places.
    for (std::size_t next = 0; next < found; ++next) {
        const double square = squares[found_[next]];
        if (next >= capacity_ && square >= nearest[capacity_ - 1].square) continue;
        std::size_t place = std::min(next, capacity_ - 1);
        for (; place > 0 && square < nearest[place - 1].square; --place) {
            nearest[place] = nearest[place - 1];
        }
        nearest[place] = {square, found_[next]};
    }
    sizes_[row] = std::min(found, capacity_);
    cutoffs_[row] = found > capacity_ ? nearest[capacity_ - 1].square : cutoff;
    for (std::size_t place = 0; place < sizes_[row]; ++place) mark(nearest[place].other, row, true);
    add_up(row);
    return sums_[row];
}

void NearestValues::change(std::size_t row, Span<const double> squares) {
    cutoffs_[row] = unknown;
    const auto changed = static_cast<Index>(row);
    for_each_member(near_to_[row], [&](Index other) {
        erase(other, changed);
        if (other < squares.size() && squares[other] <= cutoffs_[other]) return;
        if (sizes_[other] < count_) cutoffs_[other] = unknown;
        if (cutoffs_[other] >= 0.0) add_up(other);
    });
    fill_bits(near_to_[row], 0);
    found_.resize(std::max(found_.size(), squares.size()));
    std::size_t found = 0;
    for (Index other = 0; other < squares.size(); ++other) {
        found_[found] = other;
        found += squares[other] <= cutoffs_[other] ? 1 : 0;
    }
    for (const Index other : Span<const Index>(found_.data(), found)) {
        insert(other, {squares[other], changed});
    }
}

void NearestValues::change_all() noexcept { std::fill(cutoffs_.begin(), cutoffs_.end(), unknown); }

void NearestValues::mark(Index other, std::size_t row, bool near) noexcept {
    // A table may have more columns than rows, if it never changes.
    if (other >= sums_.size()) return;
    near ? set_bit(near_to_[other], row) : clear_bit(near_to_[other], row);
}

void NearestValues::erase(std::size_t row, Index other) noexcept {
    Entry* const nearest = nearest_.data() + row * capacity_;
    std::size_t kept = 0;
    for (std::size_t place = 0; place < sizes_[row]; ++place) {
        const Entry entry = nearest[place];
        nearest[kept] = entry;
        kept += entry.other != other ? 1 : 0;
    }
    sizes_[row] = kept;
}

void NearestValues::insert(std::size_t row, Entry entry) noexcept {
    Entry* const nearest = nearest_.data() + row * capacity_;
    if (sizes_[row] == capacity_) {
        cutoffs_[row] = std::max(nearest[capacity_ - 2].square,
                                 std::min(entry.square, nearest[capacity_ - 1].square));
        if (entry.square >= nearest[capacity_ - 1].square) return;
        mark(nearest[--sizes_[row]].other, row, false);
    }
    std::size_t place = sizes_[row]++;
    for (; place > 0 && entry.square < nearest[place - 1].square; --place) {
        nearest[place] = nearest[place - 1];
    }
    nearest[place] = entry;
    mark(entry.other, row, true);
    add_up(row);
}

void NearestValues::add_up(std::size_t row) noexcept {
    double sum = 0.0;
    for (std::size_t place = 0; place < count_; ++place) {
        sum += std::sqrt(nearest_[row * capacity_ + place].square);
    }
    sums_[row] = sum;
}

}  // namespace evodiv
