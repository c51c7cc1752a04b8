#pragma once

#include <cstddef>
#include <optional>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/random.hpp"
#include "evodiv/core/span.hpp"
#include "evodiv/core/state.hpp"
#include "options.hpp"

namespace evodiv::automatic {

/// What a method asks of the budget, in evaluations. One that does not apply asks for nothing.
struct Claim {
    /// Its slice in the opening round.
    double opening = 0.0;
    /// Its weight in the later rounds, which divide what is left.
    double weight = 0.0;
    /// Its smallest and its largest useful slice.
    double least = 1.0;
    double most = infinity;
    /// The least cost that it has reached without the help of another method.
    double level = infinity;
    /// A slice that it takes from the end of the run, outside the rounds.
    double reserved = 0.0;
    /// Levels that differ by less are the same, however near to 0 they are.
    double resolution = 0.0;
    /// Whether its trial was paused, and may still reach the lowest level.
    bool is_unfinished = false;
};

/// Gives slices of the budget to methods, going through them in order, round after round.
///
/// The opening round gives each a short trial, and the finishing round lets a trial that may still
/// win run to its end. The main round divides most of the rest by weight, and closing rounds divide
/// all that remains. What a method leaves unused goes to those after it. The weight is a method's
/// reserve, and progress is measured on top of it: the method that has reached the lowest level
/// gets more.
class Allocator {
public:
    struct Slice {
        std::size_t method;
        double evaluations;
    };

    /// The opening, finishing, main and closing ones. The last is repeated.
    static constexpr std::size_t rounds = 4;

    explicit Allocator(const AllocatorOptions& options) : options_(options) {}

    /// The next slice of the present round, or none if that has ended. The next call then begins
    /// another round.
    /// @param left The evaluations that remain.
    [[nodiscard]] std::optional<Slice> next(Span<const Claim> claims, double left, Random& random);
    /// Goes back to the start of the opening round.
    void reopen() noexcept { round_ = place_ = 0; }
    [[nodiscard]] bool finishing() const noexcept { return round_ == finishing_round; }
    [[nodiscard]] bool closing() const noexcept { return round_ == closing_round; }

    void serialize(StateArchive& archive, std::size_t methods);

private:
    static constexpr std::size_t finishing_round = 1;
    static constexpr std::size_t main_round = 2;
    static constexpr std::size_t closing_round = rounds - 1;

    [[nodiscard]] std::size_t leader(Span<const Claim> claims) const noexcept;
    [[nodiscard]] double weight(Span<const Claim> claims, std::size_t method,
                                double left) const noexcept;

    AllocatorOptions options_;
    std::size_t round_ = 0;
    /// The method whose turn is next.
    std::size_t place_ = 0;
    /// The evaluations that this round leaves to the next.
    double kept_ = 0.0;
};

}  // namespace evodiv::automatic
