#pragma once

#include <vector>

#include "evodiv/core/search.hpp"
#include "evodiv/models/gaussian_process.hpp"

namespace evodiv {

/// What the models predict for some points, a row or a value each.
struct Forecast {
    void clear(std::size_t n_obj);

    /// For each objective, in its model's levels.
    Matrix means;
    Matrix deviations;
    /// The probability of being feasible.
    std::vector<double> chances;
};

/// A Gaussian process for each objective and constraint, on a window of the evaluated points.
class FrontSurrogate {
public:
    /// A fit takes time with the cube of the points.
    static constexpr std::size_t window = 120;

    /// `task` must outlive it.
    explicit FrontSurrogate(const Task& task);

    [[nodiscard]] const Population& points() const noexcept { return points_; }
    void record(const Population& points);

    void fit();
    /// Rounds the integers of `points`, gives them their predicted costs, and appends the
    /// predictions to `forecast`.
    void predict(Population& points, Forecast& forecast);
    /// The cost that a prediction has `deviations` above its mean.
    [[nodiscard]] double cost(const Forecast& forecast, std::size_t row, std::size_t objective,
                              double deviations) const;

    void serialize(StateArchive& archive);

private:
    void round_integers(MatrixRef variables) const;
    void embed(MatrixView variables);
    /// The constraints that have a model of their own.
    [[nodiscard]] std::size_t modelled_constraints() const noexcept;
    /// What a model learns of a point; NaN if the point tells it nothing.
    [[nodiscard]] double lesson(std::size_t model, std::size_t row) const;
    [[nodiscard]] bool is_equality(std::size_t model) const noexcept;
    void weigh_limit(std::size_t model, Span<double> chances);

    const Task& task_;
    Population points_;
    /// Those of the objectives, then one of all other reasons to be infeasible or to fail, then
    /// those of the constraints.
    std::vector<GaussianProcess> models_;
    std::size_t fitted_points_ = 0;

    /// Whether each model had anything to learn in the latest fit.
    std::vector<bool> informed_;
    Population spare_;
    Matrix inputs_;
    Matrix taught_;
    std::vector<double> means_;
    std::vector<double> deviations_;
    std::vector<double> violations_;
};

}  // namespace evodiv
