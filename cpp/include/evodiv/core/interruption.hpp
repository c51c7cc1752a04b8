#pragma once

#include <exception>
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
    friend class InterruptionShield;
    friend void allow_interruption();

    std::function<void()> check_;
    double next_check_;
    InterruptionScope* outer_;
    int shields_ = 0;
    /// An interruption that a shield holds back, and until when.
    std::exception_ptr held_;
    double held_until_ = 0.0;
};

/// Guards a step that would leave a broken state if it were abandoned. An interruption waits for
/// the first `allow_interruption` after the step, unless that takes seconds or a second one comes.
class InterruptionShield {
public:
    InterruptionShield() noexcept;
    ~InterruptionShield();
    InterruptionShield(const InterruptionShield&) = delete;
    InterruptionShield& operator=(const InterruptionShield&) = delete;

private:
    InterruptionScope* scope_;
};

/// Marks a place where a long computation may be abandoned by an exception. It reads the clock.
void allow_interruption();

/// Seconds on a monotonic clock.
[[nodiscard]] double steady_seconds() noexcept;

}  // namespace evodiv
