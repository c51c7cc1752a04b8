#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "evodiv/indicators/point_columns.hpp"

namespace evodiv {

/// Estimates hypervolume gains from the lengths of rays that leave the point and end where another
/// point dominates (Shang, Ishibuchi and Ni, 2020).
///
/// It suits the ranking of small gains, as on flat or convex fronts of many objectives, where
/// nearly all samples of `SampledGain` are covered. A single estimate is rough, and tends to be too
/// large when there are more than four other points for each objective, since only the nearest
/// count.
class RayGain {
public:
    RayGain(std::size_t n_obj, std::uint64_t seed);

    /// As `HypervolumeCalculator::gain`. @pre `point` is under `reference` in every objective.
    double gain(Span<const double> point, PointColumns& others, Span<const double> reference);

private:
    /// Lists the points that are likeliest to end a ray.
    void find_rivals(Span<const double> point, PointColumns& others);

    std::size_t rays_;
    /// For each objective, the reciprocal of each ray's component.
    std::vector<float> inverses_;
    /// The length of each ray within the unit box.
    std::vector<float> whole_lengths_;
    std::vector<double> upper_;
    std::vector<double> stretch_;
    /// The other points that reach into the tightened box, each with its squared distance.
    std::vector<std::pair<double, Index>> rivals_;
};

}  // namespace evodiv
