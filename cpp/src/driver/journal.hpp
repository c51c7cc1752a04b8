#pragma once

#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "evodiv/driver/optimizer.hpp"

namespace evodiv {

struct FileCloser {
    void operator()(std::FILE* file) const noexcept { (void)std::fclose(file); }
};
using File = std::unique_ptr<std::FILE, FileCloser>;

/// 64-bit FNV-1a.
[[nodiscard]] std::uint64_t checksum(std::string_view bytes) noexcept;

/// A checkpoint file, and beside it the journal of the trials that finished since it was written.
///
/// The journal begins with a magic text, its version and the checkpoint's checksum, so one that
/// belongs to another checkpoint is ignored. Each record has its own checksum, so one that a kill
/// cut short is ignored too.
class Journal {
public:
    explicit Journal(std::filesystem::path checkpoint) : checkpoint_(std::move(checkpoint)) {}

    /// Writes the checkpoint, which makes the journal so far unnecessary.
    void save(const Optimizer& optimizer);
    /// @pre `save` was called. @throws std::system_error naming the file.
    void append(TrialTable& finished, double seconds);
    /// Whether the journal has grown so long that it is time to save.
    [[nodiscard]] bool is_long() const noexcept;

private:
    std::filesystem::path checkpoint_;
    std::string header_;
    File file_;
    std::uint64_t checkpoint_bytes_ = 0;
    std::uint64_t bytes_ = 0;
    double synchronized_ = 0.0;
};

}  // namespace evodiv
