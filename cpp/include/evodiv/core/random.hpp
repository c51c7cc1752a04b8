#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "evodiv/core/span.hpp"

namespace evodiv {

class StateArchive;

/// The generator xoshiro256++ (Blackman and Vigna, 2021). It has its own distributions, since those
/// of the standard library differ between platforms.
class Random {
public:
    explicit Random(std::uint64_t seed) noexcept;

    std::uint64_t bits() noexcept {
        const std::uint64_t result = rotate(state_[0] + state_[3], 23) + state_[0];
        const std::uint64_t shifted = state_[1] << 17;
        state_[2] ^= state_[0];
        state_[3] ^= state_[1];
        state_[1] ^= state_[2];
        state_[0] ^= state_[3];
        state_[2] ^= shifted;
        state_[3] = rotate(state_[3], 45);
        return result;
    }

    /// Uniform in [0, 1).
    double uniform() noexcept {
        return static_cast<double>(static_cast<std::int64_t>(bits() >> 11)) * 0x1p-53;
    }
    double uniform(double low, double high) noexcept { return low + (high - low) * uniform(); }
    bool chance(double probability) noexcept { return uniform() < probability; }
    bool coin() noexcept { return (bits() >> 63) != 0; }

    /// Uniform in 0..count-1, with a bias under count / 2^40. @pre 0 < count <= 2^24.
    Index below(std::size_t count) noexcept {
        return static_cast<Index>(((bits() >> 24) * count) >> 40);
    }
    /// Like `below`, but none of `excluded`. @pre Some value remains.
    template <class... Indices>
    Index below_except(std::size_t count, Indices... excluded) noexcept {
        Index drawn = below(count);
        while ((false || ... || (drawn == excluded))) drawn = below(count);
        return drawn;
    }

    /// Standard normal, by the ziggurat method (Marsaglia and Tsang, 2000).
    double normal() noexcept;
    double normal(double mean, double deviation) noexcept { return mean + deviation * normal(); }
    double cauchy(double centre, double scale) noexcept;

    /// 64 independent bits, each set with `probability` rounded to a multiple of 2^-16.
    /// Only the lowest `count` are drawn; the others are 0.
    std::uint64_t mask(double probability, std::size_t count) noexcept;

    template <class T>
    void shuffle(Span<T> values) noexcept {
        for (std::size_t left = values.size(); left > 1; --left) {
            std::swap(values[left - 1], values[below(left)]);
        }
    }

    void serialize(StateArchive& archive);

private:
    static std::uint64_t rotate(std::uint64_t word, int places) noexcept {
        return (word << places) | (word >> (64 - places));
    }

    std::array<std::uint64_t, 4> state_{};
};

}  // namespace evodiv
