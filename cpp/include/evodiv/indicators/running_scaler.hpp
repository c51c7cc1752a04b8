#pragma once

#include <vector>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/state.hpp"
#include "evodiv/indicators/scaling.hpp"

namespace evodiv {

/// Scaling for algorithms that measure from the best value ever seen in each objective.
class RunningScaler {
public:
    RunningScaler(std::size_t n_obj, bool normalize)
        : ideal_(n_obj, infinity), scaler_(n_obj, normalize) {}

    /// Lowers the ideal point to the ordinary ones of `costs`. Returns whether it moved.
    /// The scaling follows at the next `fit`.
    bool observe(MatrixView costs) noexcept;
    /// Takes the nadir from the rows `front`; where those do not exceed the ideal, from all rows.
    void fit(MatrixView costs, Span<const Index> front) noexcept;

    [[nodiscard]] const ObjectiveScaler& scaler() const noexcept { return scaler_; }
    /// Saves the ideal point; `fit` comes before the next use.
    void serialize(StateArchive& archive) { archive.reals(ideal_, -exact_cost_limit, infinity); }

private:
    std::vector<double> ideal_;
    ObjectiveScaler scaler_;
};

}  // namespace evodiv
