#include "evodiv/replacement/crowded_fronts.hpp"

#include <algorithm>
#include <numeric>

#include "evodiv/core/limits.hpp"

namespace evodiv {

Span<const Index> CrowdedFronts::select(MatrixView costs, std::size_t count) {
    table_.build(costs);
    members_.resize(costs.rows());
    std::iota(members_.begin(), members_.end(), Index{0});
    table_.rank(members_, ranks_);
    front_starts_.assign(costs.rows() + 1, 0);
    for (const Index rank : ranks_) ++front_starts_[rank + 1];
    std::partial_sum(front_starts_.begin(), front_starts_.end(), front_starts_.begin());
    const auto front = [&](std::size_t rank) {
        return Span<const Index>(members_).subspan(front_starts_[rank],
                                                   front_starts_[rank + 1] - front_starts_[rank]);
    };

    crowding_.assign(costs.rows(), 0.0);
    std::size_t fronts = 0;
    while (front_starts_[fronts] < count) ++fronts;
    for (std::size_t objective = 0; objective < costs.columns(); ++objective) {
        cursors_ = front_starts_;
        for (const Index member : table_.order(objective)) {
            members_[cursors_[ranks_[member]]++] = member;
        }
        for (std::size_t rank = 0; rank < fronts; ++rank) {
            add_crowding(costs, objective, front(rank));
        }
    }

    fitness_.resize(costs.rows());
    for (std::size_t row = 0; row < costs.rows(); ++row) {
        fitness_[row] = ranks_[row] + 1 / (2 + crowding_[row]);
    }

    survivors_.clear();
    if (fronts == 0) return survivors_;
    survivors_.assign(members_.begin(), members_.begin() + front_starts_[fronts - 1]);
    const Span<const Index> last = front(fronts - 1);
    keys_.clear();
    for (const Index member : last) keys_.push_back(-crowding_[member]);
    for (const Index place : sorter_.order(keys_).subspan(0, count - survivors_.size())) {
        survivors_.push_back(last[place]);
    }
    return survivors_;
}

void CrowdedFronts::add_crowding(MatrixView costs, std::size_t objective,
                                 Span<const Index> sorted_front) {
    const auto cost = [&](std::size_t place) { return costs(sorted_front[place], objective); };
    std::size_t first = 0;
    std::size_t last = sorted_front.size() - 1;
    if (last > 0 && cost(first) == cost(last)) return;
    crowding_[sorted_front[first]] = crowding_[sorted_front[last]] = infinity;
    // Costs that are not ordinary are left out of the range, or all other gaps would shrink to 0.
    while (first < last && !is_ordinary(cost(first))) ++first;
    while (first < last && !is_ordinary(cost(last))) --last;
    if (cost(first) == cost(last)) return;
    crowding_[sorted_front[first]] = crowding_[sorted_front[last]] = infinity;
    const double range = cost(last) - cost(first);
    for (std::size_t place = first + 1; place < last; ++place) {
        crowding_[sorted_front[place]] += (cost(place + 1) - cost(place - 1)) / range;
    }
}

}  // namespace evodiv
