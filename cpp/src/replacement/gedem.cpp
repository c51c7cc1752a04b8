#include "evodiv/replacement/gedem.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace evodiv {

Span<const Index> Gedem::select(MatrixView variables, MatrixView costs, std::size_t count) {
    members_.resize(costs.rows());
    std::iota(members_.begin(), members_.end(), Index{0});
    table_.build(costs);
    table_.rank(members_, ranks_);
    measure_isolation(variables);

    // In this order, whoever outranks a member comes before it.
    std::sort(members_.begin(), members_.end(), [&](Index one, Index other) {
        return std::tie(isolation_[other], ranks_[one], one) <
               std::tie(isolation_[one], ranks_[other], other);
    });
    levels_.resize(costs.rows());
    next_levels_.assign(costs.rows(), 0);
    for (const Index member : members_) {
        Index level = 0;
        for (Index rank = 0; rank < ranks_[member]; ++rank) {
            level = std::max(level, next_levels_[rank]);
        }
        levels_[member] = level;
        next_levels_[ranks_[member]] = std::max(next_levels_[ranks_[member]], level + 1);
    }

    std::sort(members_.begin(), members_.end(), [&](Index one, Index other) {
        return std::tie(levels_[one], ranks_[one], isolation_[other], one) <
               std::tie(levels_[other], ranks_[other], isolation_[one], other);
    });
    return {members_.data(), count};
}

void Gedem::measure_isolation(MatrixView variables) {
    isolation_.resize(variables.rows());
    points_.reset(variables.columns(), variables.rows());
    for (std::size_t member = 0; member < variables.rows(); ++member) {
        const double* const point = box_.map(variables.row(member));
        isolation_[member] = points_.measure(point, kernels::Gap::squared);
        const Span<const double> squares = points_.gaps();
        for (std::size_t other = 0; other < member; ++other) {
            isolation_[other] = std::min(isolation_[other], squares[other]);
        }
        points_.append(point);
    }
}

}  // namespace evodiv
