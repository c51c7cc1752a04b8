#pragma once

#include <functional>

namespace evodiv {

/// Lets the caller abandon long computations on this thread, for as long as the scope lives.
class InterruptionScope {
public:
    /// @param check Throws to interrupt the computation. It is called at most once every 20 ms.
    explicit InterruptionScope(std::function<void()> check);
    ~InterruptionScope();
    InterruptionScope(const InterruptionScope&) = delete;
    InterruptionScope& operator=(const InterruptionScope&) = delete;

private:
    friend void allow_interruption();

    std::function<void()> check_;
    double next_check_;
    InterruptionScope* outer_;
};

/// Marks a place where a long computation may be abandoned by an exception. It reads the clock.
void allow_interruption();

/// Seconds on a monotonic clock.
[[nodiscard]] double steady_seconds() noexcept;

}  // namespace evodiv
