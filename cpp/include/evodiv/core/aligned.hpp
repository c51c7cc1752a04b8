#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace evodiv {

/// An allocator that aligns storage to a cache line, so that no vector load straddles two lines.
template <class T>
struct CacheLineAllocator {
    using value_type = T;
    static constexpr std::align_val_t alignment{64};

    CacheLineAllocator() = default;
    template <class Other>
    CacheLineAllocator(const CacheLineAllocator<Other>& /*other*/) noexcept {}

    T* allocate(std::size_t count) {
        return static_cast<T*>(::operator new(count * sizeof(T), alignment));
    }
    void deallocate(T* storage, std::size_t /*count*/) noexcept {
        ::operator delete(storage, alignment);
    }
    bool operator==(const CacheLineAllocator& /*other*/) const noexcept { return true; }
    bool operator!=(const CacheLineAllocator& /*other*/) const noexcept { return false; }
};

template <class T>
using AlignedVector = std::vector<T, CacheLineAllocator<T>>;

}  // namespace evodiv
