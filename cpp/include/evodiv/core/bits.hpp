#pragma once

#include <cstddef>
#include <cstdint>

#ifdef _MSC_VER
#include <intrin.h>
#endif

#include "evodiv/core/span.hpp"

namespace evodiv {

/// A set of candidates is stored as a row of words, with one bit for each candidate.
using Word = std::uint64_t;
inline constexpr std::size_t word_bits = 64;

[[nodiscard]] constexpr std::size_t words_for(std::size_t count) noexcept {
    return (count + word_bits - 1) / word_bits;
}

/// A word whose lowest `count` bits are set; all of them from 64 on.
[[nodiscard]] constexpr Word low_bits(std::size_t count) noexcept {
    return count >= word_bits ? ~Word{0} : (Word{1} << count) - 1;
}

/// @pre word != 0
[[nodiscard]] inline Index lowest_bit(Word word) noexcept {
#ifdef _MSC_VER
    unsigned long position = 0;
    _BitScanForward64(&position, word);
    return position;
#else
    return static_cast<Index>(__builtin_ctzll(word));
#endif
}

[[nodiscard]] inline bool has_bit(Span<const Word> set, std::size_t member) noexcept {
    return ((set[member / word_bits] >> (member % word_bits)) & 1U) != 0;
}
inline void set_bit(Span<Word> set, std::size_t member) noexcept {
    set[member / word_bits] |= Word{1} << (member % word_bits);
}
inline void clear_bit(Span<Word> set, std::size_t member) noexcept {
    set[member / word_bits] &= ~(Word{1} << (member % word_bits));
}

/// Makes `set` hold exactly the members 0..count-1.
inline void fill_bits(Span<Word> set, std::size_t count) noexcept {
    for (std::size_t word = 0; word < set.size(); ++word) {
        set[word] = count > word * word_bits ? low_bits(count - word * word_bits) : 0;
    }
}

[[nodiscard]] inline bool intersect(Span<const Word> first, Span<const Word> second) noexcept {
    Word common = 0;
    for (std::size_t word = 0; word < first.size(); ++word) common |= first[word] & second[word];
    return common != 0;
}

/// Calls `visit` with each member in `bits`, which is word number `word` of a set.
template <class Visit>
void for_each_bit(Word bits, std::size_t word, Visit visit) {
    for (; bits != 0; bits &= bits - 1) {
        visit(static_cast<Index>(word * word_bits + lowest_bit(bits)));
    }
}

}  // namespace evodiv
