#pragma once

// The dense linear algebra of the models, for matrices of up to a few hundred rows.

#include <cstddef>
#include <vector>

#include "evodiv/core/matrix.hpp"

namespace evodiv {

[[nodiscard]] double inner_product(Span<const double> first, Span<const double> second) noexcept;
/// Adds each of `rows`, times its factor, to `target`, which may be narrower than they are.
void add_weighted_rows(Span<double> target, Span<const double> factors, MatrixView rows);
/// @pre `product` is neither of the factors.
void multiply_matrices(MatrixView left, MatrixView right, Matrix& product);
void transpose_matrix(MatrixView source, Matrix& transposed);
[[nodiscard]] Matrix identity_matrix(std::size_t size);

/// A positive definite matrix as U^T U, with U upper triangular. It keeps its memory.
class Cholesky {
public:
    /// Reads the lower triangle. Returns false unless the matrix is positive definite.
    [[nodiscard]] bool factor(MatrixView matrix);

    /// Multiplies `columns` by the inverse of U^T. The squared length of a column c is then
    /// c^T A^-1 c, where A is the matrix.
    void whiten(MatrixRef columns);
    /// Multiplies `vector` by the inverse of the matrix.
    void solve(Span<double> vector) const;
    /// Writes the lower triangle of the matrix's inverse.
    void invert(Matrix& inverse);
    [[nodiscard]] double log_determinant() const noexcept;

private:
    /// Minus column `index` of U above the diagonal.
    const double* negated_column(std::size_t index);

    Matrix upper_;
    Matrix whitener_;
    std::vector<double> column_;
};

}  // namespace evodiv
