#include "evodiv/core/interruption.hpp"

#include <chrono>
#include <utility>

namespace evodiv {
namespace {

constexpr double seconds_between_checks = 0.02;
constexpr double seconds_behind_a_shield = 3.0;
thread_local InterruptionScope* innermost_scope = nullptr;

}  // namespace

InterruptionScope::InterruptionScope(std::function<void()> check)
    : check_(std::move(check)),
      next_check_(check_ ? steady_seconds() + seconds_between_checks : 0.0),
      outer_(std::exchange(innermost_scope, this)) {}

InterruptionScope::~InterruptionScope() { innermost_scope = outer_; }

InterruptionShield::InterruptionShield() noexcept : scope_(innermost_scope) {
    if (scope_ != nullptr) ++scope_->shields_;
}

InterruptionShield::~InterruptionShield() {
    if (scope_ != nullptr) --scope_->shields_;
}

void allow_interruption() {
    InterruptionScope* const scope = innermost_scope;
    if (scope == nullptr || !scope->check_) return;
    const double now = steady_seconds();
    if (scope->held_ && (scope->shields_ == 0 || now > scope->held_until_)) {
        std::rethrow_exception(std::exchange(scope->held_, nullptr));
    }
    if (now < scope->next_check_) return;
    try {
        scope->check_();
    } catch (...) {
        if (scope->shields_ == 0 || std::exchange(scope->held_, nullptr)) throw;
        scope->held_ = std::current_exception();
        scope->held_until_ = now + seconds_behind_a_shield;
    }
    scope->next_check_ = steady_seconds() + seconds_between_checks;
}

double steady_seconds() noexcept {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

}  // namespace evodiv
