#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/core/population.hpp"
#include "evodiv/core/problem.hpp"

namespace evodiv {

/// Translates between a problem and the plain task that algorithms solve.
///
/// Fixed variables are hidden. An integer variable becomes a real one, half a unit wider on each
/// side so that every value has the same share, and is rounded only for evaluation. What the
/// problem returns becomes costs.
class Encoding {
public:
    /// @throws std::invalid_argument if an integer variable has no usable range.
    explicit Encoding(const Description& description);

    /// The box that algorithms search. If every variable is fixed it has one without effect.
    [[nodiscard]] const Bounds& bounds() const noexcept { return searched_; }
    /// Which variables of that box are rounded for evaluation.
    [[nodiscard]] std::vector<bool> integral() const;
    /// Whether `decode` would only copy.
    [[nodiscard]] bool is_identity() const noexcept { return identity_; }

    /// Moves searched points into the box.
    void clamp(MatrixRef searched) const noexcept;
    void decode(MatrixView searched, Matrix& points) const;
    /// @throws std::invalid_argument naming the row and variable of a value that is not allowed.
    [[nodiscard]] Matrix encode(MatrixView points) const;

    /// Stores what the problem returned as the outputs and costs of members from `first` on.
    /// `violations` may be empty.
    void store(MatrixView objectives, Span<const double> violations, Population& batch,
               std::size_t first) const noexcept;
    /// An objective value with the sign that makes it one to minimise.
    [[nodiscard]] double minimized(std::size_t objective, double value) const noexcept {
        return signs_[objective] * value;
    }

private:
    std::vector<bool> integral_;
    /// The problem's box, with whole bounds for integers.
    Bounds allowed_;
    std::vector<std::size_t> free_;
    Bounds searched_;
    std::vector<double> signs_;
    bool identity_;
};

}  // namespace evodiv
