#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "evodiv/core/population.hpp"
#include "evodiv/core/problem.hpp"
#include "evodiv/core/random.hpp"

namespace evodiv {

/// Translates between a problem and the plain task that algorithms solve.
///
/// Fixed variables are hidden. An integer variable becomes a real one, half a unit wider on each
/// side so that every value has the same share, and is rounded only for evaluation. What the
/// problem returns becomes costs.
///
/// A space of numeric variables is searched as the box of its coordinates, in the same way. Any
/// other space is searched as it is, with all its columns.
class Encoding {
public:
    /// @throws std::invalid_argument if an integer variable has no usable range.
    explicit Encoding(const Description& description);

    /// The box that algorithms search. If every variable is fixed it has one without effect.
    [[nodiscard]] const Bounds& bounds() const noexcept { return searched_; }
    /// Which variables of that box are rounded for evaluation.
    [[nodiscard]] std::vector<bool> integral() const;
    /// The space that algorithms search; none if it is a box.
    [[nodiscard]] const std::shared_ptr<const Space>& searched_space() const noexcept {
        return searched_space_;
    }
    /// Whether each searched variable is the problem's own, so that linear constraints stay linear.
    [[nodiscard]] bool keeps_linear() const noexcept;
    /// The number of points that `decode` can give; infinite if there are too many to count.
    [[nodiscard]] double distinct_points() const;
    /// Whether `decode` would only copy.
    [[nodiscard]] bool is_identity() const noexcept { return identity_; }

    /// Moves searched points into the box.
    void clamp(MatrixRef searched) const noexcept;
    /// Draws a searched point; every point of the problem has a chance.
    void sample(Span<double> searched, Random& random) const;
    /// Equal designs get equal rows.
    void decode(MatrixView searched, Matrix& points) const;
    /// @throws std::invalid_argument naming the row and variable of a value that is not allowed.
    [[nodiscard]] Matrix encode(MatrixView points, const std::string& name = "x0") const;
    /// Of a searched box, the constraints that are linear in its variables, over those.
    [[nodiscard]] LinearConstraints searched(const LinearConstraints& linear) const;
    /// As `Task::guessed` and `Task::linear_unbent`.
    [[nodiscard]] std::vector<bool> guessed() const;
    [[nodiscard]] LinearConstraints unbent(const LinearConstraints& linear) const;
    /// The column of a point that each searched variable stands for.
    [[nodiscard]] const std::vector<std::size_t>& free_columns() const noexcept { return free_; }
    /// The range of each column's coordinate, with whole ends for those that are rounded.
    [[nodiscard]] const Bounds& coordinate_bounds() const noexcept { return allowed_; }

    /// Stores what the problem returned as the outputs and costs of members from `first` on.
    /// `violations` may be empty.
    void store(MatrixView objectives, Span<const double> violations, Population& batch,
               std::size_t first) const noexcept;
    /// An objective value with the sign that makes it one to minimise.
    [[nodiscard]] double minimized(std::size_t objective, double value) const noexcept {
        return signs_[objective] * value;
    }

private:
    void require_allowed(Span<const double> point) const;
    [[nodiscard]] LinearConstraints over_free(const LinearConstraints& linear, bool unbends) const;

    std::shared_ptr<const Space> space_;
    std::shared_ptr<const Space> searched_space_;
    std::vector<bool> integral_;
    /// The problem's box or that of its space's coordinates, with whole bounds for integers.
    Bounds allowed_;
    std::vector<std::size_t> free_;
    Bounds searched_;
    std::vector<double> signs_;
    bool identity_;
};

}  // namespace evodiv
