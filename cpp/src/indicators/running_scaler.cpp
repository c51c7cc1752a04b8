#include "evodiv/indicators/running_scaler.hpp"

#include <algorithm>

namespace evodiv {

bool RunningScaler::observe(MatrixView costs) noexcept {
    bool moved = false;
    for (std::size_t row = 0; row < costs.rows(); ++row) {
        for (std::size_t objective = 0; objective < ideal_.size(); ++objective) {
            const double cost = costs(row, objective);
            if (cost >= ideal_[objective] || !is_ordinary(cost)) continue;
            ideal_[objective] = cost;
            moved = true;
        }
    }
    return moved;
}

void RunningScaler::fit(MatrixView costs, Span<const Index> front) noexcept {
    for (std::size_t objective = 0; objective < ideal_.size(); ++objective) {
        const double ideal = is_ordinary(ideal_[objective]) ? ideal_[objective] : 0.0;
        double nadir = ideal;
        const auto include = [&](std::size_t row) {
            const double cost = costs(row, objective);
            nadir = std::max(nadir, is_ordinary(cost) ? cost : ideal);
        };
        for (const Index member : front) include(member);
        if (nadir == ideal) {
            for (std::size_t row = 0; row < costs.rows(); ++row) include(row);
        }
        scaler_.fit(objective, ideal, nadir);
    }
}

}  // namespace evodiv
