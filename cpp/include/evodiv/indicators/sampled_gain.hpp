#pragma once

#include <algorithm>
#include <bitset>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <vector>

#include "evodiv/core/random.hpp"
#include "evodiv/indicators/point_columns.hpp"

namespace evodiv {

/// Estimates hypervolume gains with one Latin hypercube, stretched over each point's tightened box.
/// The samples that another point dominates are found by intersecting stored bit sets, one for each
/// objective.
template <std::size_t Count>
class SampledGain {
public:
    SampledGain(std::size_t n_obj, std::uint64_t seed)
        : from_stratum_(n_obj * (Count + 1)), upper_(n_obj), halves_per_unit_(n_obj) {
        Random random(seed);
        std::vector<Index> samples(Count);
        std::iota(samples.begin(), samples.end(), Index{0});
        for (std::size_t j = 0; j < n_obj; ++j) {
            random.shuffle(Span<Index>(samples));
            Samples* const sets = &from_stratum_[j * (Count + 1)];
            for (std::size_t stratum = Count; stratum-- > 0;) {
                sets[stratum] = sets[stratum + 1];
                sets[stratum].set(samples[stratum]);
            }
        }
    }

    /// As `HypervolumeCalculator::gain`. @pre `point` is under `reference` in every objective.
    double gain(Span<const double> point, PointColumns& others, Span<const double> reference) {
        std::copy(reference.begin(), reference.end(), upper_.begin());
        if (!others.tighten(point.data(), upper_.data())) return 0.0;
        for (std::size_t j = 0; j < point.size(); ++j) {
            halves_per_unit_[j] = 2 * Count / std::max(upper_[j] - point[j], 1e-300);
        }
        Samples covered;
        for (const Index other : others.below(upper_.data())) {
            Samples common = from_stratum_[0];
            for (std::size_t j = 0; j < point.size(); ++j) {
                const double excess = std::max(others(other, j) - point[j], 0.0);
                // Rounds to the nearest stratum without a branch or a call.
                const auto halves =
                    static_cast<Index>(std::min(excess * halves_per_unit_[j], 2.0 * Count));
                common &= from_stratum_[j * (Count + 1) + (halves + 1) / 2];
            }
            covered |= common;
        }
        // At least half a sample counts as uncovered, so that fully covered points still rank by
        // the volume of their boxes.
        const double uncovered = std::max(0.5, static_cast<double>(Count - covered.count()));
        double volume = 1.0;
        for (std::size_t j = 0; j < point.size(); ++j) volume *= upper_[j] - point[j];
        return volume * uncovered / Count;
    }

private:
    using Samples = std::bitset<Count>;

    /// For each objective and stratum, the samples in that stratum or a higher one.
    std::vector<Samples> from_stratum_;
    std::vector<double> upper_;
    std::vector<double> halves_per_unit_;
};

}  // namespace evodiv
