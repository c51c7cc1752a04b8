#include "evodiv/indicators/scaling.hpp"

#include <algorithm>
#include <limits>

#include "evodiv/core/limits.hpp"

namespace evodiv {
namespace {

struct OrdinaryRange {
    double least = infinity;
    double greatest = -infinity;

    void include(double cost) noexcept {
        if (!is_ordinary(cost)) return;
        least = std::min(least, cost);
        greatest = std::max(greatest, cost);
    }
};

}  // namespace

void ObjectiveScaler::fit(MatrixView costs, Span<const Index> front) {
    for (std::size_t objective = 0; objective < costs.columns(); ++objective) {
        OrdinaryRange range;
        for (const Index member : front) range.include(costs(member, objective));
        if (!(range.least < range.greatest)) {
            for (std::size_t row = 0; row < costs.rows(); ++row) {
                range.include(costs(row, objective));
            }
        }
        if (range.least > range.greatest) range = {0.0, 0.0};
        fit(objective, range.least, range.greatest);
    }
}

void ObjectiveScaler::fit(std::size_t objective, double ideal, double nadir) noexcept {
    const double spread = nadir - ideal;
    ideal_[objective] = ideal;
    factor_[objective] =
        normalize_ && spread >= std::numeric_limits<double>::min() ? 1.0 / spread : 1.0;
}

void ObjectiveScaler::apply(MatrixView costs, Matrix& scaled) const {
    scaled.reshape(costs.rows(), costs.columns());
    for (std::size_t row = 0; row < costs.rows(); ++row) {
        for (std::size_t objective = 0; objective < costs.columns(); ++objective) {
            scaled(row, objective) = (*this)(objective, costs(row, objective));
        }
    }
}

}  // namespace evodiv
