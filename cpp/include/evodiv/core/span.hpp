#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

namespace evodiv {

/// Position of a member in a population or a pool of candidates.
using Index = std::uint32_t;

/// A view of contiguous values: the part of C++20's std::span that we need.
template <class T>
class Span {
public:
    constexpr Span() noexcept = default;
    constexpr Span(T* data, std::size_t size) noexcept : data_(data), size_(size) {}

    template <
        class Container,
        class = std::enable_if_t<std::is_convertible_v<
            decltype(std::declval<Container&>().begin(), std::declval<Container&>().data()), T*>>>
    // NOLINTNEXTLINE(bugprone-forwarding-reference-overload): it copies spans correctly too.
    constexpr Span(Container&& values) noexcept : data_(values.data()), size_(values.size()) {}

    [[nodiscard]] constexpr T* data() const noexcept { return data_; }
    [[nodiscard]] constexpr std::size_t size() const noexcept { return size_; }
    [[nodiscard]] constexpr bool empty() const noexcept { return size_ == 0; }
    [[nodiscard]] constexpr T* begin() const noexcept { return data_; }
    [[nodiscard]] constexpr T* end() const noexcept { return data_ + size_; }
    constexpr T& operator[](std::size_t position) const noexcept { return data_[position]; }

    [[nodiscard]] constexpr Span subspan(std::size_t first, std::size_t count) const noexcept {
        return {data_ + first, count};
    }

private:
    T* data_ = nullptr;
    std::size_t size_ = 0;
};

}  // namespace evodiv
