#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "evodiv/core/linear_constraints.hpp"
#include "evodiv/core/matrix.hpp"

namespace evodiv {

/// Minimise gradient'x + x'hessian x / 2, with x between `lower` and `upper` and within `rows`.
/// Any limit may be infinite.
struct QuadraticProgram {
    /// Positive definite. Only the lower triangle is read.
    Matrix hessian;
    std::vector<double> gradient;
    std::vector<double> lower;
    std::vector<double> upper;
    LinearConstraints rows;
};

/// The dual active-set method of Goldfarb and Idnani (1983), for dense programs of up to some
/// hundred variables. Each change of the active set takes O(n (n + m)) time. A solver keeps its
/// memory between programs, and nothing else.
class QuadraticSolver {
public:
    enum class Status {
        solved,
        infeasible,
        not_convex,
        /// Rounding errors kept the method from ending.
        stuck,
    };

    [[nodiscard]] Status solve(const QuadraticProgram& program);

    [[nodiscard]] const std::vector<double>& solution() const noexcept { return point_; }
    /// One for each row: positive at its upper limit, negative at its lower one, and otherwise 0.
    /// Of an infeasible program, those that are not 0 mark the rows that contradict each other.
    [[nodiscard]] const std::vector<double>& multipliers() const noexcept { return multipliers_; }

private:
    /// One limit, as sign * (the row or variable) >= level. Variables are numbered after rows.
    struct Side {
        std::size_t index;
        double sign;
        double level;
        bool is_equality;
        double multiplier = 0.0;
    };

    [[nodiscard]] bool factorize(const Matrix& hessian);
    [[nodiscard]] double activity(std::size_t index, Span<const double> direction) const noexcept;
    [[nodiscard]] std::optional<Side> most_violated() const;
    /// Makes `side` active, dropping others as needed. Returns false if no point satisfies them.
    [[nodiscard]] bool enforce(Side side);
    void add(const Side& side);
    void drop(std::size_t position);
    void solve_active_set();
    void restore_active_limits();
    void collect_multipliers();

    const QuadraticProgram* program_ = nullptr;
    std::vector<double> point_;
    std::vector<double> multipliers_;
    std::vector<double> row_norms_;
    std::vector<Side> active_;
    /// For each row and variable, whether it is active or is implied by those that are.
    std::vector<char> settled_;
    /// The paper's J, transposed, and its R, with a row for each active limit.
    Matrix basis_;
    Matrix triangle_;
    /// The entering normal in the basis, and as a combination of the active normals.
    std::vector<double> normal_;
    std::vector<double> combination_;
};

}  // namespace evodiv
