#pragma once

// Sums over vectors that the compiler can vectorise without changing their rounding.

#include <array>
#include <cstddef>

#include "evodiv/core/span.hpp"

namespace evodiv {

/// The sum of `term(i)` for i under `count`, in four interleaved parts.
template <class Term>
[[nodiscard]] double interleaved_sum(std::size_t count, Term term) noexcept {
    std::array<double, 4> parts{};
    std::size_t i = 0;
    for (; i + parts.size() <= count; i += parts.size()) {
        for (std::size_t part = 0; part < parts.size(); ++part) parts[part] += term(i + part);
    }
    for (; i < count; ++i) parts[0] += term(i);
    return (parts[0] + parts[2]) + (parts[1] + parts[3]);
}

[[nodiscard]] inline double dot(Span<const double> first, Span<const double> second) noexcept {
    return interleaved_sum(first.size(), [&](std::size_t i) { return first[i] * second[i]; });
}

[[nodiscard]] inline double weighted_dot(Span<const double> weights, Span<const double> first,
                                         Span<const double> second) noexcept {
    return interleaved_sum(first.size(),
                           [&](std::size_t i) { return weights[i] * first[i] * second[i]; });
}

}  // namespace evodiv
