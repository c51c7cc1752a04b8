#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "evodiv/core/problem.hpp"

namespace evodiv {

/// Drawing a rotation takes cubic time: a few seconds at this size.
inline constexpr std::size_t max_rotated_variables = 2000;

/// A seeded, continuous map of a box onto itself. It moves a problem's solutions, so that an
/// algorithm cannot profit from where they lie, and all of them stay attainable. Integer and fixed
/// variables do not move.
///
/// The shift shrinks the original box to two thirds, reverses some axes and places it at random
/// inside the box, away from every face. The margins mirror the original's edges, stretched.
/// The rotation turns the box, scaled to a cube, about its centre. It is rigid within 40 % of the
/// width from the centre; farther out, each ray is stretched or squeezed to end on the surface.
class Transformation {
public:
    using Seed = std::optional<std::uint64_t>;

    /// @throws std::invalid_argument if there are too many variables to rotate.
    Transformation(const Description& description, Seed shift, Seed rotate);

    /// The points, all inside the box, at which the original problem is evaluated.
    void to_original(MatrixView points, MatrixRef originals) const;
    /// Points that `to_original` maps to `originals`, up to rounding.
    void from_original(MatrixView originals, MatrixRef points) const;

    /// Calls `use` with the originals of `points`, in memory that is kept for the next call.
    void with_originals(MatrixView points, const std::function<void(MatrixView)>& use) const;

private:
    /// Where one variable's original interval lies: its lower bound at `anchor`.
    struct Placement {
        double anchor;
        double slope;
    };

    void copy_into_box(MatrixView source, MatrixRef target) const;
    void shift(Span<double> point) const;
    void unshift(Span<double> point) const;
    void rotate(MatrixRef points, const Matrix& columns) const;

    Bounds bounds_;
    std::vector<std::size_t> moved_;
    std::vector<Placement> placements_;
    Matrix rotation_;
    Matrix inverse_rotation_;
};

/// Any problem behind a `Transformation`.
class TransformedProblem final : public Problem {
public:
    TransformedProblem(std::shared_ptr<const Problem> original, Transformation::Seed shift,
                       Transformation::Seed rotate = {});

    void evaluate(MatrixView points, MatrixRef objectives, Span<double> violations) const override;
    [[nodiscard]] bool wants_whole_batches() const noexcept override {
        return original_->wants_whole_batches();
    }

    [[nodiscard]] const Transformation& transformation() const noexcept { return transformation_; }

private:
    std::shared_ptr<const Problem> original_;
    Transformation transformation_;
};

}  // namespace evodiv
