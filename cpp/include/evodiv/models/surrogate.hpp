#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/core/search.hpp"
#include "evodiv/models/gaussian_process.hpp"

namespace evodiv {

/// The models that stand in for a problem with one objective: one of the objective, one of each
/// constraint, and one of where evaluations fail. Its points lie in the unit box.
///
/// It compares points by their *merit*: the objective plus a penalty for each violation, which
/// follows the constraint's Lagrange multiplier.
class Surrogate {
public:
    /// Beyond so many constraints, one model stands for their total violation.
    static constexpr std::size_t most_constraints = 32;

    /// The model of a quantity whose level must lie between `lowest` and `highest`.
    struct Limit {
        GaussianProcess model;
        /// Whether the latest fit had anything to model.
        bool fitted = false;
        double lowest = 0.0;
        double highest = 0.0;
        /// The merit's levels for each level of violation.
        double penalty = 0.0;
    };

    Surrogate(const Task& task, const ModelSettings& objective_settings);

    /// In the objective's unit. It is the member's cost if that cannot be improved on.
    [[nodiscard]] double merit(const Population& points, std::size_t row) const noexcept;

    /// Fits all models to `window`, around its first member, with `steps` as `Kriging::fit`.
    void fit(const Population& window, std::size_t steps);
    /// The expected level of each candidate's merit, and the deviation of its objective's level.
    void predict(MatrixView candidates, std::vector<double>& means,
                 std::vector<double>& deviations);
    /// The level of the merit of the window's first member.
    [[nodiscard]] double bar() const noexcept { return bar_; }
    /// @param multipliers One for each of `limits()`, in levels.
    void set_penalties(Span<const double> multipliers);

    [[nodiscard]] GaussianProcess& objective() noexcept { return objective_; }
    /// The last one is of failures.
    [[nodiscard]] std::vector<Limit>& limits() noexcept { return limits_; }

    /// Saves what was learnt, but not the points.
    void serialize(StateArchive& archive);

private:
    /// The minimised objective, also of an infeasible point; NaN if it is not an ordinary number.
    [[nodiscard]] double value_of(const Population& points, std::size_t row) const noexcept;
    [[nodiscard]] double violation(const Population& points, std::size_t row,
                                   std::size_t limit) const noexcept;
    void make_limits(std::size_t constraints);
    void fit_limit(const Population& window, std::size_t limit, std::size_t steps);
    /// Fits to those members for which `values_` has a number. Returns whether there are any.
    bool fit_known(GaussianProcess& model, const Population& window, std::size_t steps);

    const Task& task_;
    GaussianProcess objective_;
    std::vector<Limit> limits_;
    /// The penalties in the units of the objective and of the constraints; negative before a fit.
    std::vector<double> prices_;

    double bar_ = 0.0;
    /// From this value up, the points of the latest fit count as failed.
    double penalty_value_ = 0.0;
    double first_level_ = 0.0;
    std::vector<double> first_violations_;
    Matrix points_;
    std::vector<double> values_;
    std::vector<double> spreads_;
};

}  // namespace evodiv
