#include "evodiv/core/thread_pool.hpp"

#include <utility>

namespace evodiv {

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
    }
}

void ThreadPool::take_jobs() {
    try {
        for (std::size_t number = next_++; number < count_; number = next_++) (*job_)(number);
    } catch (...) {
        next_ = count_;
        const std::scoped_lock lock(mutex_);
        if (!failure_) failure_ = std::current_exception();
    }
}

}  // namespace evodiv
