#include "evodiv/core/interruption.hpp"

#include <chrono>
#include <utility>

namespace evodiv {
namespace {

constexpr double seconds_between_checks = 0.02;
thread_local InterruptionScope* innermost_scope = nullptr;

}  // namespace

InterruptionScope::InterruptionScope(std::function<void()> check)
    : check_(std::move(check)),
      next_check_(check_ ? steady_seconds() + seconds_between_checks : 0.0),
      outer_(std::exchange(innermost_scope, this)) {}

InterruptionScope::~InterruptionScope() { innermost_scope = outer_; }

void allow_interruption() {
    InterruptionScope* const scope = innermost_scope;
    if (scope == nullptr || !scope->check_ || steady_seconds() < scope->next_check_) return;
    scope->check_();
    scope->next_check_ = steady_seconds() + seconds_between_checks;
}

double steady_seconds() noexcept {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

}  // namespace evodiv
