#pragma once

// The weighted hypervolume (Zitzler, Brockhoff and Thiele, 2007) with a preferred region.

#include <cstddef>
#include <vector>

#include "evodiv/core/matrix.hpp"
#include "evodiv/indicators/hypervolume.hpp"

namespace evodiv {

/// A box in objective space. Volume inside it has weight 1, all other volume weight `outside`.
struct PreferredRegion {
    /// One value per objective; infinite for an open side.
    std::vector<double> lower;
    std::vector<double> upper;
    double outside = 0.001;

    /// @throws std::invalid_argument unless it is a box of `n_obj` sides and 0 <= outside <= 1.
    void validate(std::size_t n_obj) const;

    /// The weighted volume of a box, from its whole `volume` and the part `inside` the region.
    [[nodiscard]] double weigh(double volume, double inside) const noexcept {
        return outside == 0 ? inside
                            : outside * volume + (outside == 1 ? 0 : (1 - outside) * inside);
    }
};

/// Like `calculator.volume`, weighted.
[[nodiscard]] double weighted_hypervolume(
    MatrixView points, Span<const double> reference, const PreferredRegion& region,
    HypervolumeCalculator calculator = HypervolumeCalculator());

/// Like `calculator.gain`, weighted. @pre The region is valid.
[[nodiscard]] double weighted_gain(Span<const double> point, PointColumns& others,
                                   Span<const double> reference, const PreferredRegion& region,
                                   HypervolumeCalculator& calculator);

}  // namespace evodiv
