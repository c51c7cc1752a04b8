#pragma once

#include <memory>

#include "evodiv/core/matrix.hpp"

namespace evodiv {

/// Decomposes symmetric matrices. It keeps its memory, and hides the library that does the work.
class Eigensolver {
public:
    Eigensolver();
    ~Eigensolver();
    Eigensolver(Eigensolver&& other) noexcept;
    Eigensolver& operator=(Eigensolver&& other) noexcept;

    /// Reads the lower triangle of `matrix`, and writes the eigenvalues in ascending order and an
    /// eigenvector to each row of `vectors`. Returns false, writing nothing, if that fails.
    bool solve(MatrixView matrix, Span<double> values, MatrixRef vectors);

private:
    struct Workspace;
    std::unique_ptr<Workspace> workspace_;
};

}  // namespace evodiv
