#pragma once

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace evodiv {

/// A pool of threads that run numbered jobs. The calling thread takes part.
class ThreadPool {
public:
    /// @param threads How many work at once, the caller included.
    explicit ThreadPool(std::size_t threads);
    ~ThreadPool();
    ThreadPool(const ThreadPool&) = delete;
    ThreadPool& operator=(const ThreadPool&) = delete;

    [[nodiscard]] std::size_t size() const noexcept { return helpers_.size() + 1; }

    /// Calls `job` with each of 0..count-1 and waits for all. After a job has thrown no other one
    /// starts, and its exception is thrown here.
    void run(std::size_t count, const std::function<void(std::size_t)>& job);

private:
    void serve();
    void take_jobs();
    void close() noexcept;

    std::vector<std::thread> helpers_;
    std::mutex mutex_;
    std::condition_variable changed_;
    const std::function<void(std::size_t)>* job_ = nullptr;
    std::atomic<std::size_t> count_{0};
    std::atomic<std::size_t> next_{0};
    std::atomic<std::size_t> working_{0};
    std::exception_ptr failure_;
    bool closing_ = false;
};

/// The pool for the library's own work: one thread for each core up to 8, or EVODIV_THREADS.
/// @throws std::invalid_argument if that variable is not a number from 1 to 1024.
[[nodiscard]] std::size_t own_threads();

}  // namespace evodiv
