#pragma once

#include <vector>

#include "evodiv/indicators/hypervolume.hpp"
#include "evodiv/indicators/ray_gain.hpp"
#include "evodiv/indicators/scaling.hpp"
#include "front_models.hpp"

namespace evodiv::automatic {

/// The hypervolume that a candidate is expected to add (Emmerich, Giannakoglou and Naujoks, 2006),
/// averaged over a few draws from its prediction, times its chance of being feasible.
class HypervolumeImprovement {
public:
    /// All three must outlive it.
    HypervolumeImprovement(const Task& task, const FrontModels& surrogate,
                           const Forecast& forecast);

    /// Starts from the front of the surrogate's points, which are the first rows of the forecast.
    /// @param predicted Costs that give the scale while no evaluated point is feasible.
    void reset(MatrixView predicted, Random& random);
    [[nodiscard]] double of(std::size_t candidate);
    /// Counts a candidate's mean as a part of the front, which spreads a batch (the kriging
    /// believer of Ginsbourger, Le Riche and Carraro, 2010).
    void believe(std::size_t candidate);

private:
    /// Fills `outcome_` with a candidate's scaled costs, so many `deviations` above its means.
    /// @return Whether they lie within the reference point.
    bool find_outcome(std::size_t candidate, Span<const double> deviations);

    const Task& task_;
    const FrontModels& surrogate_;
    const Forecast& forecast_;
    ObjectiveScaler scaler_;
    PointColumns front_;
    std::vector<double> reference_;
    Matrix draws_;
    std::vector<double> outcome_;
    HypervolumeCalculator calculator_;
    RayGain rays_;
};

}  // namespace evodiv::automatic
