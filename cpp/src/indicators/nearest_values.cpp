#include "evodiv/indicators/nearest_values.hpp"

#include <algorithm>
#include <cmath>

#include "evodiv/core/limits.hpp"

namespace evodiv {

NearestValues::NearestValues(std::size_t rows, std::size_t count)
    : count_(count), former_(rows * count) {
    for (std::size_t at = 0; at < former_.size(); ++at)
        former_[at] = static_cast<Index>(at % count);
}

double NearestValues::sum_of_roots(std::size_t row, Span<const double> squares) {
    const Span<Index> former(former_.data() + row * count_, count_);
    double bound = 0.0;
    for (const Index other : former) {
        const bool known = other < squares.size() && !std::isnan(squares[other]);
        bound = std::max(bound, known ? squares[other] : infinity);
    }
    found_.resize(squares.size() + kernels::scan_block);
    padded_.resize(found_.size());
    std::fill_n(std::copy(squares.begin(), squares.end(), padded_.begin()), kernels::scan_block,
                std::numeric_limits<double>::quiet_NaN());
    const std::size_t found =
        scans_->at_most({padded_.data(), padded_.size(), squares.size(), 1}, &bound, found_.data());

    // An insertion sort that keeps only the first places.
    for (std::size_t next = 0; next < found; ++next) {
        const Index other = found_[next];
        if (next >= count_ && squares[other] >= squares[former[count_ - 1]]) continue;
        std::size_t place = std::min(next, count_ - 1);
        for (; place > 0 && squares[other] < squares[former[place - 1]]; --place) {
            former[place] = former[place - 1];
        }
        former[place] = other;
    }
    double sum = 0.0;
    for (const Index other : former) sum += std::sqrt(squares[other]);
    return sum;
}

}  // namespace evodiv
