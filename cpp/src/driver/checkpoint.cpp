#include "evodiv/driver/checkpoint.hpp"

#include <cerrno>
#include <cstdio>
#include <memory>
#include <stdexcept>
#include <system_error>

#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

namespace evodiv {
namespace {

namespace fs = std::filesystem;

constexpr std::uintmax_t max_checkpoint_bytes = std::uintmax_t{8} << 30;

struct FileCloser {
    void operator()(std::FILE* file) const noexcept { (void)std::fclose(file); }
};
using File = std::unique_ptr<std::FILE, FileCloser>;

File open_file(const fs::path& path, bool writing) {
#ifdef _WIN32
    return File(_wfopen(path.c_str(), writing ? L"wb" : L"rb"));
#else
    return File(std::fopen(path.c_str(), writing ? "wb" : "rb"));
#endif
}

/// Without this, a power cut could leave the new name on a file that has no contents yet.
bool flush_to_disk(std::FILE* file) {
#ifdef _WIN32
    return std::fflush(file) == 0 && _commit(_fileno(file)) == 0;
#else
    return std::fflush(file) == 0 && fsync(fileno(file)) == 0;
#endif
}

std::error_code write_file(const fs::path& path, const std::string& bytes) {
    const File file = open_file(path, true);
    const bool written = file &&
                         std::fwrite(bytes.data(), 1, bytes.size(), file.get()) == bytes.size() &&
                         flush_to_disk(file.get());
    return {written ? 0 : errno, std::generic_category()};
}

}  // namespace

void save_checkpoint(const Optimizer& optimizer, const fs::path& path) {
    std::error_code failure;
    const fs::path target = fs::is_symlink(path, failure) ? fs::weakly_canonical(path) : path;
    // Always the same name, so that killed runs leave at most one draft behind.
    const fs::path draft = fs::path(target) += ".part";
    failure = write_file(draft, optimizer.save());
    if (!failure) fs::rename(draft, target, failure);
    if (!failure) return;
    std::error_code ignored;
    fs::remove(draft, ignored);
    throw std::system_error(failure, "cannot write the checkpoint " + path.string());
}

bool resume_checkpoint(Optimizer& optimizer, const fs::path& path) {
    if (!fs::exists(path)) return false;
    try {
        if (!fs::is_regular_file(path)) throw std::invalid_argument("it is not a file");
        const std::uintmax_t size = fs::file_size(path);
        if (size > max_checkpoint_bytes) throw std::invalid_argument("it is larger than 8 GB");
        const File file = open_file(path, false);
        if (!file) {
            throw std::system_error(errno, std::generic_category(),
                                    "cannot read the checkpoint " + path.string());
        }
        std::string bytes(static_cast<std::size_t>(size), '\0');
        bytes.resize(std::fread(bytes.data(), 1, bytes.size(), file.get()));
        optimizer.restore(bytes);
    } catch (const std::invalid_argument& error) {
        throw std::invalid_argument("cannot resume from the checkpoint " + path.string() + ": " +
                                    error.what() + ". The file is unchanged; to start afresh, " +
                                    "remove it or name another");
    }
    return true;
}

}  // namespace evodiv
