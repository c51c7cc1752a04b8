#pragma once

#include <algorithm>
#include <vector>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/matrix.hpp"

namespace evodiv {

/// What a subproblem with weights w minimises, f being measured from the ideal point.
enum class Scalarization {
    tchebycheff,  ///< max w_j f_j
    achievement,  ///< max f_j / w_j, whose optimum lies in the direction w
    boundary,     ///< the length of f along w, plus 5 times its distance from that line
};

/// Each row divided by its length.
[[nodiscard]] Matrix unit_directions(MatrixView weights);

/// A scalar problem for each weight vector, and the nearest ones to each (Zhang and Li, 2007).
class Subproblems {
public:
    /// @pre 0 < neighbors <= weights.rows()
    Subproblems(MatrixView weights, Scalarization scalarization, std::size_t neighbors);

    [[nodiscard]] double value(std::size_t subproblem, Span<const double> point) const noexcept {
        const Span<const double> factors = factors_.row(subproblem);
        if (scalarization_ == Scalarization::boundary) return boundary_value(factors, point);
        double greatest = -infinity;
        for (std::size_t objective = 0; objective < point.size(); ++objective) {
            greatest = std::max(greatest, factors[objective] * point[objective]);
        }
        return greatest;
    }

    /// Nearest first, beginning with `subproblem` itself.
    [[nodiscard]] Span<const Index> neighborhood(std::size_t subproblem) const noexcept {
        return {neighborhoods_.data() + subproblem * neighbors_, neighbors_};
    }

private:
    static double boundary_value(Span<const double> direction, Span<const double> point) noexcept;

    Scalarization scalarization_;
    Matrix factors_;
    std::size_t neighbors_;
    std::vector<Index> neighborhoods_;
};

}  // namespace evodiv
