#pragma once

// A few lines in place of a test framework, so that the tests need nothing but a compiler.

#include <cmath>
#include <cstdint>
#include <exception>
#include <string>

namespace check {

bool enrol(const char* name, void (*body)()) noexcept;
void expect(bool holds, const char* claim, const char* file, int line);
/// The given seed, or another one if EVODIV_TEST_SHIFT is set.
std::uint64_t seed(std::uint64_t given);

/// Whether `action` throws an exception whose message contains `fragment`.
template <class Action>
bool throws(const Action& action, const std::string& fragment) {
    try {
        action();
    } catch (const std::exception& error) {
        return std::string(error.what()).find(fragment) != std::string::npos;
    }
    return false;
}

}  // namespace check

#define TEST_CASE(name)                                               \
    static void name();                                               \
    static const bool name##_enrolled = check::enrol(#name, &(name)); \
    static void name()

#define CHECK(...) check::expect(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
#define CHECK_NEAR(actual, expected, tolerance) \
    CHECK(std::abs((actual) - (expected)) <= (tolerance))
#define CHECK_THROWS(fragment, ...) CHECK(check::throws([&] { (void)(__VA_ARGS__); }, fragment))
