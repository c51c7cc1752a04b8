#include "evodiv/operators/decomposer.hpp"

#include <algorithm>

// A program may link this library and use another version of Eigen, or other vector instructions.
// Renaming the namespace keeps the linker from mixing our copy of the templates with the program's.
#define Eigen evodiv_eigen  // NOLINT(readability-identifier-naming)
#define EIGEN_MPL2_ONLY
#define EIGEN_DONT_PARALLELIZE
#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

namespace evodiv {

struct Decomposer::Workspace {
    Eigen::MatrixXd matrix;
    Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver;
};

Decomposer::Decomposer() : workspace_(std::make_unique<Workspace>()) {}
Decomposer::~Decomposer() = default;
Decomposer::Decomposer(Decomposer&& other) noexcept = default;
Decomposer& Decomposer::operator=(Decomposer&& other) noexcept = default;

bool Decomposer::eigenvectors(MatrixView matrix, Span<double> values, MatrixRef vectors) {
    const auto size = static_cast<Eigen::Index>(matrix.rows());
    auto& [copy, solver] = *workspace_;
    copy = Eigen::Map<const Eigen::MatrixXd>(matrix.data(), size, size).transpose();
    if (solver.compute(copy).info() != Eigen::Success) return false;
    std::copy_n(solver.eigenvalues().data(), values.size(), values.begin());
    std::copy_n(solver.eigenvectors().data(), vectors.values().size(), vectors.data());
    return true;
}

bool Decomposer::cholesky(MatrixView matrix, MatrixRef factor) {
    const auto size = static_cast<Eigen::Index>(matrix.rows());
    Eigen::MatrixXd& copy = workspace_->matrix;
    copy = Eigen::Map<const Eigen::MatrixXd>(matrix.data(), size, size).transpose();
    if (Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(copy).info() != Eigen::Success) return false;
    Eigen::Map<Eigen::MatrixXd>(factor.data(), size, size) = copy.triangularView<Eigen::Lower>();
    return true;
}

}  // namespace evodiv
