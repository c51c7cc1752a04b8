#include "evodiv/indicators/running_scaler.hpp"

#include <algorithm>

namespace evodiv {

bool RunningScaler::observe(MatrixView costs) noexcept {
    bool moved = false;
    for (std::size_t row = 0; row < costs.rows(); ++row) {
        for (std::size_t objective = 0; objective < ideal_.size(); ++objective) {
            const double cost = costs(row, objective);
            if (cost >= ideal_[objective] || cost < -exact_cost_limit || !is_feasible(cost)) {
                continue;
            }
            ideal_[objective] = cost;
            moved = true;
        }
    }
    if (moved) update();
    return moved;
}

bool RunningScaler::fit(MatrixView costs, Span<const Index> front) noexcept {
    bool moved = false;
    for (std::size_t objective = 0; objective < ideal_.size(); ++objective) {
        const double ideal = origin(objective);
        double nadir = ideal;
        const auto include = [&](std::size_t row) {
            const double cost = costs(row, objective);
            if (cost > nadir && is_ordinary(cost)) nadir = cost;
        };
        for (const Index member : front) include(member);
        if (nadir == ideal) {
            for (std::size_t row = 0; row < costs.rows(); ++row) include(row);
        }
        moved |= nadir != nadir_[objective];
        nadir_[objective] = nadir;
    }
    if (moved) update();
    return moved;
}

void RunningScaler::update() noexcept {
    for (std::size_t objective = 0; objective < ideal_.size(); ++objective) {
        // The scaler needs the true ideal even if it is huge, so this does not use `origin`.
        const double ideal = ideal_[objective];
        scaler_.fit(objective, ideal < infinity ? ideal : 0.0, nadir_[objective]);
    }
}

void RunningScaler::serialize(StateArchive& archive) {
    archive.reals(ideal_, -exact_cost_limit, infinity);
    update();
}

void RunningScaler::serialize_with_nadir(StateArchive& archive) {
    archive.reals(nadir_, -exact_cost_limit, exact_cost_limit);
    serialize(archive);
}

}  // namespace evodiv
