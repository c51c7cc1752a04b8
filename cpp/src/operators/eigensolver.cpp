#include "evodiv/operators/eigensolver.hpp"

#include <algorithm>

// A program may link this library and use another Eigen, or other vector instructions. Under a
// name of its own, our copy of the templates cannot be mixed up with that one.
#define Eigen evodiv_eigen  // NOLINT(readability-identifier-naming)
#define EIGEN_MPL2_ONLY
#define EIGEN_DONT_PARALLELIZE
#include <Eigen/Eigenvalues>

namespace evodiv {

struct Eigensolver::Workspace {
    Eigen::MatrixXd matrix;
    Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver;
};

Eigensolver::Eigensolver() : workspace_(std::make_unique<Workspace>()) {}
Eigensolver::~Eigensolver() = default;
Eigensolver::Eigensolver(Eigensolver&& other) noexcept = default;
Eigensolver& Eigensolver::operator=(Eigensolver&& other) noexcept = default;

bool Eigensolver::solve(MatrixView matrix, Span<double> values, MatrixRef vectors) {
    const auto size = static_cast<Eigen::Index>(matrix.rows());
    auto& [copy, solver] = *workspace_;
    copy = Eigen::Map<const Eigen::MatrixXd>(matrix.data(), size, size).transpose();
    if (solver.compute(copy).info() != Eigen::Success) return false;
    std::copy_n(solver.eigenvalues().data(), values.size(), values.begin());
    std::copy_n(solver.eigenvectors().data(), vectors.values().size(), vectors.data());
    return true;
}

}  // namespace evodiv
