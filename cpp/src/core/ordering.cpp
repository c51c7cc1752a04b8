#include "evodiv/core/ordering.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <utility>

namespace evodiv {
namespace {

/// Maps a double to an integer, so that the integers sort in the same order as the doubles.
std::uint64_t ordered_bits(double value) noexcept {
    value += 0.0;  // -0 becomes +0, which it equals.
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    const std::uint64_t sign = std::uint64_t{1} << 63;
    return bits ^ ((0 - (bits >> 63)) | sign);
}

constexpr std::size_t radix_passes = 3;
constexpr std::size_t fewest_for_radix = 48;

/// Stable sort of `keys` by their bits 32 to 55. The result is left in `spare`.
void radix_sort(Span<std::uint64_t> keys, Span<std::uint64_t> spare) noexcept {
    const auto digit = [](std::uint64_t key, std::size_t pass) {
        return (key >> (32 + 8 * pass)) & 255U;
    };
    std::array<std::array<Index, 256>, radix_passes> starts{};
    for (const std::uint64_t key : keys) {
        for (std::size_t pass = 0; pass < radix_passes; ++pass) ++starts[pass][digit(key, pass)];
    }
    std::array<Index, radix_passes> totals{};
    for (std::size_t bucket = 0; bucket < 256; ++bucket) {
        for (std::size_t pass = 0; pass < radix_passes; ++pass) {
            totals[pass] += std::exchange(starts[pass][bucket], totals[pass]);
        }
    }
    for (std::size_t pass = 0; pass < radix_passes; ++pass) {
        for (const std::uint64_t key : keys) spare[starts[pass][digit(key, pass)]++] = key;
        std::swap(keys, spare);
    }
}

void insertion_sort(Span<Index> order, Span<const double> values) noexcept {
    for (std::size_t next = 1; next < order.size(); ++next) {
        const Index moved = order[next];
        std::size_t place = next;
        for (; place > 0 && values[moved] < values[order[place - 1]]; --place) {
            order[place] = order[place - 1];
        }
        order[place] = moved;
    }
}

/// A radix sort, since at population sizes comparison sorts lose most of their time to mispredicted
/// branches. It sorts on the 24 leading bits in which the values differ, and then sorts each run of
/// ties.
void sort_positions(Span<Index> order, Span<const double> values, Span<std::uint64_t> keys,
                    Span<std::uint64_t> spare) noexcept {
    if (order.size() < fewest_for_radix) {
        insertion_sort(order, values);
        return;
    }
    std::uint64_t least = ~std::uint64_t{0};
    std::uint64_t greatest = 0;
    for (std::size_t i = 0; i < order.size(); ++i) {
        keys[i] = ordered_bits(values[order[i]]);
        least = std::min(least, keys[i]);
        greatest = std::max(greatest, keys[i]);
    }
    if (least == greatest) return;
    int shift = 0;
    while (((greatest - least) >> shift) >> (8 * radix_passes) != 0) ++shift;
    for (std::size_t i = 0; i < order.size(); ++i) {
        keys[i] = (((keys[i] - least) >> shift) << 32) | order[i];
    }
    radix_sort(keys, spare);
    bool misplaced = false;
    for (std::size_t i = 0; i < order.size(); ++i) order[i] = static_cast<Index>(spare[i]);
    for (std::size_t i = 1; i < order.size(); ++i) {
        misplaced |= values[order[i]] < values[order[i - 1]];
    }
    if (!misplaced) return;
    for (std::size_t next = 1; next < order.size(); ++next) {
        if (values[order[next]] >= values[order[next - 1]]) continue;
        std::size_t first = next - 1;
        const std::uint64_t tied = spare[next] >> 32;
        while (first > 0 && spare[first - 1] >> 32 == tied) --first;
        while (next + 1 < order.size() && spare[next + 1] >> 32 == tied) ++next;
        const std::size_t count = next + 1 - first;
        sort_positions(order.subspan(first, count), values, keys.subspan(first, count),
                       spare.subspan(first, count));
    }
}

}  // namespace

double cost_of_value(double value) noexcept {
    if (is_ordinary(value)) return value;
    const double compressed = exact_cost_limit * (1 + std::log(std::abs(value) / exact_cost_limit));
    return std::copysign(std::min(compressed, infinite_cost), value);
}

double cost_of_violation(double violation) noexcept {
    // The logarithm of a positive double lies within -745 and 710.
    const double level = std::isfinite(violation) ? std::log(violation) : 800.0;
    return infeasible_cost * (750.0 + level);
}

Span<const Index> Sorter::order(Span<const double> values) {
    keys_.resize(values.size());
    spare_.resize(values.size());
    order_.resize(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) order_[i] = static_cast<Index>(i);
    sort_positions(order_, values, keys_, spare_);
    return order_;
}

}  // namespace evodiv
