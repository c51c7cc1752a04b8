#include "evodiv/core/thread_pool.hpp"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "evodiv/core/interruption.hpp"
#include "evodiv/core/messages.hpp"

namespace evodiv {
namespace {

/// A thread spins for a while before it sleeps, since sleeping and waking take longer than many
/// jobs.
template <class Condition>
void linger_until(const Condition& holds) {
    const double deadline = steady_seconds() + 1e-4;
    while (!holds() && steady_seconds() < deadline) std::this_thread::yield();
}

}  // namespace

std::size_t own_threads() {
    const char* const given = std::getenv("EVODIV_THREADS");
    if (given == nullptr || *given == '\0')
        return std::clamp(std::thread::hardware_concurrency(), 1U, 8U);
    const std::size_t threads = std::strtoul(given, nullptr, 10);
    require_count("EVODIV_THREADS", threads, 1, 1024);
    return threads;
}

ThreadPool::ThreadPool(std::size_t threads) {
    try {
        while (size() < threads) helpers_.emplace_back([this] { serve(); });
    } catch (...) {
        close();
        throw;
    }
}

ThreadPool::~ThreadPool() { close(); }

void ThreadPool::close() noexcept {
    {
        const std::scoped_lock lock(mutex_);
        closing_ = true;
    }
    changed_.notify_all();
    for (std::thread& helper : helpers_) helper.join();
}

void ThreadPool::run(std::size_t count, const std::function<void(std::size_t)>& job) {
    std::unique_lock lock(mutex_);
    job_ = &job;
    count_ = count;
    next_ = 0;
    lock.unlock();
    changed_.notify_all();
    take_jobs();
    linger_until([&] { return working_ == 0; });
    lock.lock();
    changed_.wait(lock, [&] { return working_ == 0; });
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void ThreadPool::serve() {
    std::unique_lock lock(mutex_);
    for (;;) {
        changed_.wait(lock, [&] { return closing_ || next_ < count_; });
        if (closing_) return;
        ++working_;
        lock.unlock();
        take_jobs();
        lock.lock();
        if (--working_ == 0) changed_.notify_all();
        lock.unlock();
        linger_until([&] { return next_ < count_; });
        lock.lock();
    }
}

void ThreadPool::take_jobs() {
    try {
        for (std::size_t number = next_++; number < count_; number = next_++) (*job_)(number);
    } catch (...) {
        next_ = count_.load();
        const std::scoped_lock lock(mutex_);
        if (!failure_) failure_ = std::current_exception();
    }
}

}  // namespace evodiv
