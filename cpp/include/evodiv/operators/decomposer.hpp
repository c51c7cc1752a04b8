#pragma once

#include <memory>

#include "evodiv/core/matrix.hpp"

namespace evodiv {

/// Decomposes symmetric matrices. It reuses its memory, and keeps Eigen out of the headers.
class Decomposer {
public:
    Decomposer();
    ~Decomposer();
    Decomposer(Decomposer&& other) noexcept;
    Decomposer& operator=(Decomposer&& other) noexcept;

    /// Reads the lower triangle of `matrix`, and writes the eigenvalues in ascending order and an
    /// eigenvector to each row of `vectors`. Returns false, writing nothing, if that fails.
    bool eigenvectors(MatrixView matrix, Span<double> values, MatrixRef vectors);

    /// Likewise, but writes the upper triangular `factor` R for which R^T R is the matrix. It is
    /// many times as fast, and fails unless the matrix is positive definite.
    bool cholesky(MatrixView matrix, MatrixRef factor);

private:
    struct Workspace;
    std::unique_ptr<Workspace> workspace_;
};

}  // namespace evodiv
