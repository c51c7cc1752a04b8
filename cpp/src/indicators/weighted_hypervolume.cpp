#include "evodiv/indicators/weighted_hypervolume.hpp"

#include <algorithm>
#include <array>

#include "boxes.hpp"

namespace evodiv {

void PreferredRegion::validate(std::size_t n_obj) const {
    require_count("the number of objectives", n_obj, 1, max_objectives);
    if (lower.size() != n_obj || upper.size() != n_obj) {
        throw std::invalid_argument("the preferred region needs a low and a high end for each of " +
                                    std::to_string(n_obj) + " objectives");
    }
    for (std::size_t j = 0; j < n_obj; ++j) {
        if (lower[j] < upper[j]) continue;
        throw std::invalid_argument(
            "the preferred region needs low < high, which fails for objective " +
            std::to_string(j));
    }
    require_within("the weight outside the region", outside, 0, 1);
}

double weighted_hypervolume(MatrixView points, Span<const double> reference,
                            const PreferredRegion& region, HypervolumeCalculator calculator) {
    require_hypervolume_input(points, reference);
    region.validate(reference.size());
    // Raising a point to the region's lower corner does not change what it dominates in the region.
    Matrix raised;
    copy_boxed(points, reference, raised);
    std::vector<double> corner(reference.size());
    for (std::size_t j = 0; j < reference.size(); ++j) {
        corner[j] = std::min(reference[j], region.upper[j]);
        for (std::size_t row = 0; row < raised.rows(); ++row) {
            raised(row, j) = std::max(raised(row, j), region.lower[j]);
        }
    }
    const double volume = calculator.volume(points, reference);
    return region.weigh(volume, calculator.volume(raised, corner));
}

double weighted_gain(Span<const double> point, PointColumns& others, Span<const double> reference,
                     const PreferredRegion& region, HypervolumeCalculator& calculator) {
    const double volume = calculator.gain(point, others, reference);
    if (volume == 0) return 0.0;
    std::array<double, max_objectives> raised;
    std::array<double, max_objectives> corner;
    for (std::size_t j = 0; j < point.size(); ++j) {
        raised[j] = std::max(point[j], region.lower[j]);
        corner[j] = std::min(reference[j], region.upper[j]);
    }
    return region.weigh(volume, calculator.gain({raised.data(), point.size()}, others,
                                                {corner.data(), point.size()}));
}

}  // namespace evodiv
