#include "evodiv/replacement/reference_niching.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "evodiv/replacement/subproblems.hpp"

namespace evodiv {

ReferenceNiching::ReferenceNiching(MatrixView weights)
    : scaling_(weights.columns(), true),
      extremes_(0, weights.columns()),
      equations_(weights.columns(), weights.columns() + 1),
      stretch_(weights.columns()),
      point_(weights.columns()) {
    directions_.assign(unit_directions(weights));
}

Span<const Index> ReferenceNiching::select(MatrixView costs, std::size_t count, Random& random) {
    table_.build(costs);
    members_.resize(costs.rows());
    std::iota(members_.begin(), members_.end(), Index{0});
    table_.rank(members_, ranks_);
    members_ = ranks_;
    const auto last = members_.begin() + static_cast<std::ptrdiff_t>(count - 1);
    std::nth_element(members_.begin(), last, members_.end());

    scaling_.observe(costs);
    scaling_.fit(costs, table_.first_front());
    find_extremes(costs);
    // If there is no such plane, the nadir of the first front is used, which is already scaled to
    // 1.
    if (!find_intercepts()) std::fill(stretch_.begin(), stretch_.end(), 1.0);

    survivors_.clear();
    last_front_.clear();
    niches_.resize(costs.rows());
    offsets_.resize(costs.rows());
    for (Index member = 0; member < costs.rows(); ++member) {
        if (ranks_[member] > *last) continue;
        associate(costs, member);
        (ranks_[member] < *last ? survivors_ : last_front_).push_back(member);
    }
    fill_niches(count, random);
    return survivors_;
}

void ReferenceNiching::find_extremes(MatrixView costs) {
    // Smaller offsets from an axis count as 0. Otherwise an outlier that lies exactly on the axis
    // would remain its extreme point for ever.
    constexpr double tolerance = 1e-3;
    constexpr double off_axis_factor = 1e6;
    const std::size_t n_obj = costs.columns();
    const bool first = extremes_.rows() == 0;
    extremes_.resize(n_obj);
    for (std::size_t axis = 0; axis < n_obj; ++axis) {
        const auto achievement = [&](Span<const double> point) {
            double worst = scaling_.scaler()(axis, point[axis]);
            for (std::size_t other = 0; other < n_obj; ++other) {
                const double offset = scaling_.scaler()(other, point[other]);
                if (other != axis && offset > tolerance) {
                    worst = std::max(worst, off_axis_factor * offset);
                }
            }
            return worst;
        };
        double least = first ? infinity : achievement(extremes_.row(axis));
        for (const Index member : table_.first_front()) {
            const double value = achievement(costs.row(member));
            if (value > least) continue;
            least = value;
            std::copy_n(costs.row(member).begin(), n_obj, extremes_.row(axis).begin());
        }
    }
}

bool ReferenceNiching::find_intercepts() {
    const std::size_t n_obj = stretch_.size();
    for (std::size_t row = 0; row < n_obj; ++row) {
        for (std::size_t objective = 0; objective < n_obj; ++objective) {
            equations_(row, objective) = scaling_.scaler()(objective, extremes_(row, objective));
        }
        equations_(row, n_obj) = 1.0;
    }
    // Gauss-Jordan elimination with partial pivoting.
    for (std::size_t column = 0; column < n_obj; ++column) {
        std::size_t pivot = column;
        for (std::size_t row = column + 1; row < n_obj; ++row) {
            if (std::abs(equations_(row, column)) > std::abs(equations_(pivot, column)))
                pivot = row;
        }
        if (!(std::abs(equations_(pivot, column)) > 1e-9)) return false;
        for (std::size_t at = 0; at <= n_obj; ++at) {
            std::swap(equations_(pivot, at), equations_(column, at));
        }
        for (std::size_t row = 0; row < n_obj; ++row) {
            if (row == column) continue;
            const double factor = equations_(row, column) / equations_(column, column);
            for (std::size_t at = column; at <= n_obj; ++at) {
                equations_(row, at) -= factor * equations_(column, at);
            }
        }
    }
    for (std::size_t axis = 0; axis < n_obj; ++axis) {
        const double stretch = equations_(axis, n_obj) / equations_(axis, axis);
        if (!(stretch > 0.0 && stretch < 1e6)) return false;
        // An intercept beyond the first front would leave directions without members.
        stretch_[axis] = std::max(stretch, 1.0);
    }
    return true;
}

void ReferenceNiching::associate(MatrixView costs, Index member) {
    double square = 0.0;
    for (std::size_t objective = 0; objective < point_.size(); ++objective) {
        point_[objective] =
            scaling_.scaler()(objective, costs(member, objective)) * stretch_[objective];
        square += point_[objective] * point_[objective];
    }
    const double shrink = square > 0.0 ? 1.0 / std::sqrt(square) : 0.0;
    for (double& value : point_) value *= shrink;
    // The chord c between two unit vectors grows with their angle, whose sine is c sqrt(1 - c^2/4).
    const double chord_square = directions_.measure(point_.data(), kernels::Gap::squared);
    niches_[member] = directions_.first_within(chord_square);
    offsets_[member] = square * chord_square * (1.0 - chord_square / 4);
}

// The published method repeatedly picks a least crowded niche at random. This is equivalent: each
// member gets a turn, which is how crowded its niche will be when the member is picked, and members
// are taken in the order of their turns.
void ReferenceNiching::fill_niches(std::size_t count, Random& random) {
    const auto none = static_cast<Index>(niches_.size());
    crowds_.assign(directions_.size(), 0);
    for (const Index survivor : survivors_) ++crowds_[niches_[survivor]];
    random.shuffle<Index>(last_front_);
    nearest_.assign(directions_.size(), none);
    for (const Index member : last_front_) {
        Index& nearest = nearest_[niches_[member]];
        if (crowds_[niches_[member]] > 0) continue;
        if (nearest == none || offsets_[member] < offsets_[nearest]) nearest = member;
    }
    turns_.clear();
    for (const Index member : last_front_) {
        const Index niche = niches_[member];
        const Index reserved = nearest_[niche] == none ? 0 : 1;
        const Index turn = nearest_[niche] == member ? 0 : reserved + crowds_[niche]++;
        turns_.push_back(turn + random.uniform());
    }
    for (const Index place : sorter_.order(turns_).subspan(0, count - survivors_.size())) {
        survivors_.push_back(last_front_[place]);
    }
}

void ReferenceNiching::serialize(StateArchive& archive) {
    scaling_.serialize(archive);
    archive.rows(extremes_, 0, stretch_.size());
    archive.require(extremes_.rows() == 0 || extremes_.rows() == stretch_.size());
    archive.require(std::all_of(extremes_.values().begin(), extremes_.values().end(),
                                [](double cost) { return std::abs(cost) <= invalid_cost; }));
}

}  // namespace evodiv
