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
        : ideal_(n_obj, infinity), nadir_(n_obj, 0.0), scaler_(n_obj, normalize) {}

    /// Lowers the ideal point to the feasible `costs` that are ordinary or greater.
    /// Returns whether it moved.
    bool observe(MatrixView costs) noexcept;
    /// Takes the nadir from the rows `front`. In an objective where those do not exceed the ideal,
    /// it takes it from all rows.
    /// Returns whether it moved.
    bool fit(MatrixView costs, Span<const Index> front) noexcept;

    [[nodiscard]] const ObjectiveScaler& scaler() const noexcept { return scaler_; }
    /// Saves the ideal point, which suffices if `fit` comes before each use.
    void serialize(StateArchive& archive);
    void serialize_with_nadir(StateArchive& archive);

private:
    [[nodiscard]] double origin(std::size_t objective) const noexcept {
        return is_ordinary(ideal_[objective]) ? ideal_[objective] : 0.0;
    }
    void update() noexcept;

    std::vector<double> ideal_;
    std::vector<double> nadir_;
    ObjectiveScaler scaler_;
};

}  // namespace evodiv
