#pragma once

#include <vector>

#include "../memory.hpp"
#include "evodiv/models/gaussian_process.hpp"
#include "features.hpp"

namespace evodiv::automatic {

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
class FrontModels {
public:
    /// A fit takes time with the cube of the points.
    static constexpr std::size_t window = 120;

    /// `task` must outlive it.
    explicit FrontModels(const Task& task);

    [[nodiscard]] const Population& points() const noexcept { return window_.points(); }
    void record(const Population& points) { window_.add(points); }
    /// Makes the models expect noise, though the task did not say so.
    void learn_of_noise();
    [[nodiscard]] bool noisy() const noexcept { return noisy_; }
    void fit();
    /// Gives `points` their predicted costs, and appends the predictions to `forecast`.
    void predict(Population& points, Forecast& forecast);
    /// The cost that a prediction has `deviations` above its mean.
    [[nodiscard]] double cost(const Forecast& forecast, std::size_t row, std::size_t objective,
                              double deviations) const;

    void serialize(StateArchive& archive);

private:
    void add_models(std::size_t count);
    /// The constraints that have a model of their own.
    [[nodiscard]] std::size_t modelled_constraints() const noexcept;
    /// What a model learns of a point; NaN if the point tells it nothing.
    [[nodiscard]] double lesson(std::size_t model, std::size_t row) const;
    [[nodiscard]] bool is_equality(std::size_t model) const noexcept;
    void weigh_limit(std::size_t model, Span<double> chances);

    const Task& task_;
    bool noisy_;
    Features features_;
    PointMemory window_;
    /// Those of the objectives, then one of all other reasons to be infeasible or to fail, then
    /// those of the constraints.
    std::vector<GaussianProcess> models_;
    std::size_t fitted_points_ = 0;

    /// Whether each model had anything to learn in the latest fit.
    std::vector<bool> informed_;
    Matrix inputs_;
    Matrix taught_;
    std::vector<double> means_;
    std::vector<double> deviations_;
    std::vector<double> violations_;
};

}  // namespace evodiv::automatic
