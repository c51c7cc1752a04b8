#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "evodiv/core/linear_constraints.hpp"
#include "evodiv/models/sparse_rows.hpp"

namespace evodiv {

/// The nearest point that satisfies linear constraints and lies in a box.
///
/// It is Newton's method on the dual problem, which has one unknown for each row and treats all
/// bounds at once (compare Hager and Zhang, 2016). So thousands of variables under a few rows
/// cost little, where a quadratic program would take up their bounds one by one.
class Projection {
public:
    enum class Outcome { inside, empty, undecided };

    /// Distances count each variable's difference as a share of its entry in `units`.
    /// @pre The box is finite.
    void assign(const LinearConstraints& rows, Span<const double> least, Span<const double> most,
                Span<const double> units);

    /// Moves `point` to the nearest one inside. It aims a few rounding errors inside each
    /// inequality, so that the order in which a user adds up the terms does not matter.
    ///
    /// With a positive `softness` the first `soft_rows` may be missed: it minimises the squared
    /// distances to them, plus `softness` times the squared distance moved.
    Outcome project(Span<double> point, double softness = 0.0, std::size_t soft_rows = SIZE_MAX);

    /// After `project`, not 0 for the rows that hold the point, or that contradict each other.
    [[nodiscard]] const std::vector<double>& multipliers() const noexcept { return multipliers_; }

    /// The box, which may be narrowed between projections.
    std::vector<double> lower;
    std::vector<double> upper;

private:
    struct Row {
        double lower;
        double upper;
        /// The most that rounding may change its value by.
        double rounding;
        double squared_length;
        /// How far the row gives way under a multiplier of 1.
        double give = 0.0;
        double residual = 0.0;
    };

    /// Fills the residuals, and returns the largest as a multiple of its rounding.
    double measure(Span<const double> point);
    /// Lists the rows that hold the point, and the most violated of the others.
    void choose_working_rows();
    [[nodiscard]] bool find_direction();
    void step();
    [[nodiscard]] double best_length(double longest, double slope, double bend);
    [[nodiscard]] bool proves_empty();

    SparseRows matrix_;
    std::vector<Row> rows_;
    std::vector<double> weights_;
    std::vector<double> multipliers_;
    /// Where the multipliers put the point before it is clamped to the box.
    std::vector<double> unclamped_;
    std::vector<std::size_t> working_;
    /// For each row, its position among the working ones, or a larger number.
    std::vector<std::size_t> places_;
    Matrix gram_;
    std::vector<double> direction_;
    /// The rows, combined by the direction.
    std::vector<double> combined_;
    std::vector<SparseRows::Entry> entries_;
    std::vector<std::pair<double, double>> kinks_;
};

}  // namespace evodiv
