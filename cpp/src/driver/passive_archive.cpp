#include "evodiv/driver/passive_archive.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "evodiv/core/ordering.hpp"
#include "evodiv/indicators/dominance.hpp"
#include "evodiv/indicators/r2.hpp"
#include "evodiv/indicators/scaling.hpp"
#include "evodiv/indicators/weights.hpp"

namespace evodiv {

std::vector<Index> distinct_rows(MatrixView points, std::vector<Index> rows) {
    const auto before = [&](Index one, Index other) {
        return std::lexicographical_compare(points.row(one).begin(), points.row(one).end(),
                                            points.row(other).begin(), points.row(other).end());
    };
    std::stable_sort(rows.begin(), rows.end(), before);
    const auto equal = [&](Index earlier, Index later) { return !before(earlier, later); };
    rows.erase(std::unique(rows.begin(), rows.end(), equal), rows.end());
    return rows;
}

std::vector<Index> distinct_nondominated(MatrixView points) {
    return distinct_rows(points, nondominated(points));
}

PassiveArchive::PassiveArchive(const Task& task, std::size_t capacity)
    : capacity_(capacity), points_(task.empty_population()), spare_(points_) {}

PassiveArchive::PassiveArchive(const PassiveArchive& other)
    : capacity_(other.capacity_),
      points_(other.points_),
      sifted_(other.sifted_),
      spare_(points_.variables.columns(), points_.costs.columns()) {}

PassiveArchive::~PassiveArchive() = default;

void PassiveArchive::offer(const Population& batch) {
    constexpr std::size_t fewest_waiting = 64;
    for (std::size_t row = 0; row < batch.size(); ++row) {
        if (is_feasible(batch.costs(row, 0))) points_.append(batch, row);
    }
    if (points_.size() - sifted_ >= std::max(sifted_, fewest_waiting)) members();
}

const Population& PassiveArchive::members() {
    keep(distinct_nondominated(points_.costs));
    if (points_.size() <= capacity_) return points_;
    const std::size_t n_obj = points_.costs.columns();
    std::vector<Index> rows(points_.size());
    std::iota(rows.begin(), rows.end(), Index{0});
    ObjectiveScaler scaler(n_obj, true);
    scaler.fit(points_.costs, rows);
    Matrix scaled;
    scaler.apply(points_.costs, scaled);
    if (!reducer_) reducer_ = std::make_unique<R2Reducer>(r2_weights(n_obj));
    reducer_->reduce(scaled, std::vector<double>(n_obj, 0.0), capacity_, rows);
    keep(rows);
    return points_;
}

void PassiveArchive::keep(Span<const Index> rows) {
    spare_.assign(points_, rows);
    std::swap(spare_, points_);
    sifted_ = points_.size();
}

void PassiveArchive::serialize(StateArchive& archive) {
    points_.serialize(archive, 0, std::numeric_limits<Index>::max());
    archive.count(sifted_, 0, points_.size());
}

}  // namespace evodiv
