#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "evodiv/core/matrix.hpp"

namespace evodiv {

/// The version of the checkpoints that this release writes.
inline constexpr std::uint64_t checkpoint_format = 2;

/// Thrown for saved state that is truncated or inconsistent.
class DamagedState : public std::invalid_argument {
public:
    using std::invalid_argument::invalid_argument;
};

/// Writes state to bytes or reads it back, so that one `serialize` function does both.
///
/// The encoding is little-endian 64-bit words on every platform. Whatever is later used as a
/// size or a position must go through a method that takes its limits: on reading, each of them
/// throws DamagedState before anything is allocated.
class StateArchive {
public:
    /// An archive for writing.
    StateArchive() = default;
    /// An archive that reads `bytes`, which must outlive it.
    explicit StateArchive(std::string_view bytes, std::uint64_t format = checkpoint_format)
        : input_(bytes), format_(format), loading_(true) {}

    /// The version of the checkpoint that the bytes are part of.
    [[nodiscard]] std::uint64_t format() const noexcept { return format_; }
    [[nodiscard]] bool loading() const noexcept { return loading_; }
    [[nodiscard]] const std::string& bytes() const noexcept { return output_; }
    [[nodiscard]] bool exhausted() const noexcept { return input_.empty(); }

    void word(std::uint64_t& value);
    void flag(bool& value);
    void text(std::string& value);
    void count(std::size_t& value, std::size_t lowest, std::size_t highest);
    /// Any double, NaN included.
    void real(double& value);
    void real(double& value, double lowest, double highest);

    /// Values whose number the reader already knows.
    void reals(Span<double> values);
    void reals(Span<double> values, double lowest, double highest);
    /// A list of up to `most` values.
    void list(std::vector<double>& values, std::size_t most);
    /// A list of up to `most` positions, each under `limit`.
    void indices(std::vector<Index>& values, std::size_t most, std::size_t limit);
    /// The rows of a matrix whose width the reader already knows.
    void rows(Matrix& matrix, std::size_t fewest, std::size_t most);

    /// While reading, throws DamagedState unless the condition `holds`.
    void require(bool holds) const;

private:
    /// Reads or writes a length, and refuses one that the remaining bytes cannot fill.
    std::size_t length(std::size_t current, std::size_t fewest, std::size_t most,
                       std::size_t bytes_each);

    std::string output_;
    std::string_view input_;
    std::uint64_t format_ = checkpoint_format;
    bool loading_ = false;
};

}  // namespace evodiv
