#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/core/linear_constraints.hpp"
#include "evodiv/core/random.hpp"
#include "evodiv/models/sparse_rows.hpp"

namespace evodiv {

/// A local search that makes whole numbers satisfy linear constraints, changing few of them.
///
/// Each move changes the one variable that mends a violated row and does least harm to the
/// others. Rows that stay violated gain weight, as in Feasibility Jump (Luteberget and Sartor,
/// 2023). From a feasible point with one variable changed and held, the moves form the swap or the
/// chain of swaps that the constraints call for.
class IntegerRepair {
public:
    /// Real variables are left out: each row's limits are widened by what they can add to it.
    IntegerRepair(const LinearConstraints& rows, const std::vector<double>& lower,
                  const std::vector<double>& upper, const std::vector<bool>& integral);

    /// Returns whether it found such numbers.
    /// @param point Its integers are whole, and change.
    /// @param wish Of equally good moves, that which ends nearest to this point is made.
    /// @param held A variable that must not change, or a larger number.
    /// @param effort Multiplies the number of moves that it tries.
    bool repair(Span<double> point, Span<const double> wish, std::size_t held, std::size_t effort,
                Random& random);

    /// A row that no whole numbers can meet, by the greatest common divisor of its coefficients;
    /// or else the number of rows.
    [[nodiscard]] std::size_t indivisible_row() const;

private:
    struct Row {
        double lower;
        double upper;
        /// The reciprocal of its mean coefficient.
        double first_weight;
        double weight = 0.0;
        double value = 0.0;

        [[nodiscard]] double missed(double change = 0.0) const noexcept;
    };

    /// The weighted violation that changing a variable adds.
    [[nodiscard]] double harm(std::size_t variable, double change) const noexcept;

    SparseRows matrix_;
    std::vector<Row> rows_;
    std::vector<double> lower_;
    std::vector<double> upper_;
    std::vector<Index> violated_;
    /// For each variable, the number of the move from which it may change again.
    std::vector<std::size_t> free_from_;
};

}  // namespace evodiv
