#include "evodiv/driver/optima.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/messages.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/core/state.hpp"

namespace evodiv {

OptimaTracker::OptimaTracker(const Bounds& bounds, std::size_t count, double distance)
    : bounds_(bounds),
      count_(count),
      capacity_(count == 0 ? 0 : 512 + 4 * count),
      distance_(distance),
      points_(0, bounds.size()),
      scaled_rivals_(0, bounds.size()) {
    require_count("optima", count, 0, max_optima);
    require_within("optima_distance", distance, 1e-12, 1.0);
    if (count == 0) return;
    require_count("with optima, the number of variables", bounds.size(), 1,
                  max_population_values / capacity_);
    double free_variables = 0.0;
    for (std::size_t variable = 0; variable < bounds.size(); ++variable) {
        const bool free = bounds.width(variable) >= std::numeric_limits<double>::min();
        factors_.push_back(free ? 1.0 / bounds.width(variable) : 0.0);
        free_variables += free ? 1.0 : 0.0;
    }
    for (double& factor : factors_) factor /= std::sqrt(std::max(free_variables, 1.0));
    needed_visits_ = 10.0 + 10.0 * free_variables;
    scaled_.resize(bounds.size());
    scaled_points_.reset(bounds.size(), capacity_);
}

void OptimaTracker::scale(Span<const double> point) {
    for (std::size_t variable = 0; variable < point.size(); ++variable) {
        scaled_[variable] = (point[variable] - bounds_.lower()[variable]) * factors_[variable];
    }
}

void OptimaTracker::offer(MatrixView points, const Population& batch) {
    for (std::size_t row = 0; row < batch.size() && count_ > 0; ++row) {
        offer(points.row(row), batch.costs(row, 0), batch.outputs(row, 0));
    }
}

void OptimaTracker::offer(Span<const double> point, double cost, double value) {
    ++clock_;
    scale(point);
    scaled_points_.measure(scaled_.data(), kernels::Gap::squared);
    const Span<const double> gaps = scaled_points_.gaps();
    near_.clear();
    for (Index niche = 0; niche < gaps.size(); ++niche) {
        if (gaps[niche] < distance_ * distance_) near_.push_back(niche);
    }
    const auto best = std::min_element(near_.begin(), near_.end(), [&](Index first, Index second) {
        return niches_[first].cost < niches_[second].cost;
    });
    if (best == near_.end()) {
        if (cost < infinite_cost) found(point, cost, value);
    } else if (niches_[*best].cost <= cost) {
        for (const Index niche : near_) visit(niche, cost, gaps[niche]);
    } else {
        move(*best, point, cost, value);
        // From the last down, since removing one moves the last.
        for (auto niche = near_.rbegin(); niche != near_.rend(); ++niche) {
            if (*niche != *best) remove(*niche);
        }
    }
}

void OptimaTracker::visit(Index niche, double cost, double gap) {
    Niche& visited = niches_[niche];
    visited.last_visit = clock_;
    if (cost >= visited.cost) {
        visited.visits += gap > 0.0 ? 1.0 : 0.0;
    } else if (cost < visited.rival_cost) {
        visited.rival_cost = cost;
        std::copy(scaled_.begin(), scaled_.end(), scaled_rivals_.row(niche).begin());
    }
}

void OptimaTracker::found(Span<const double> point, double cost, double value) {
    if (niches_.size() == capacity_) remove(least_needed());
    niches_.push_back({cost, value, invalid_cost, 0.0, clock_});
    points_.append(point);
    scaled_points_.append(scaled_.data());
    scaled_rivals_.append(scaled_);
}

void OptimaTracker::move(Index niche, Span<const double> point, double cost, double value) {
    double rival_gap = 0.0;
    for (std::size_t variable = 0; variable < scaled_.size(); ++variable) {
        const double step = scaled_[variable] - scaled_rivals_(niche, variable);
        rival_gap += step * step;
    }
    Niche& moved = niches_[niche];
    const bool rivalled = moved.rival_cost < cost && rival_gap < distance_ * distance_;
    const double overlap = std::max(1.0 - std::sqrt(scaled_points_.gaps()[niche]) / distance_, 0.0);
    moved = {cost, value, rivalled ? moved.rival_cost : invalid_cost, 1.0 + overlap * moved.visits,
             clock_};
    std::copy(point.begin(), point.end(), points_.row(niche).begin());
    scaled_points_.overwrite(niche, scaled_.data());
}

void OptimaTracker::remove(Index niche) {
    const std::size_t last = niches_.size() - 1;
    for (Matrix* const rows : {&points_, &scaled_rivals_}) {
        if (niche != last)
            std::copy_n(rows->row(last).begin(), rows->columns(), &(*rows)(niche, 0));
        rows->resize(last);
    }
    niches_[niche] = niches_[last];
    niches_.pop_back();
    scaled_points_.remove(niche);
}

double OptimaTracker::least_cost() const {
    double least = infinity;
    for (const Niche& niche : niches_) least = std::min(least, niche.cost);
    return least;
}

bool OptimaTracker::is_optimum(const Niche& niche, double least) const noexcept {
    return niche.cost == least || (niche.rival_cost > niche.cost && niche.visits >= needed_visits_);
}

Index OptimaTracker::least_needed() const {
    const double least = least_cost();
    std::size_t optima = 0;
    Index worst = 0;
    Index stalest = 0;
    double worst_cost = -infinity;
    std::uint64_t earliest = std::numeric_limits<std::uint64_t>::max();
    for (Index position = 0; position < niches_.size(); ++position) {
        const Niche& niche = niches_[position];
        if (is_optimum(niche, least)) {
            ++optima;
            if (niche.cost < worst_cost) continue;
            worst_cost = niche.cost;
            worst = position;
        } else if (niche.last_visit < earliest) {
            earliest = niche.last_visit;
            stalest = position;
        }
    }
    return 2 * optima > capacity_ ? worst : stalest;
}

Solutions OptimaTracker::optima() const {
    const double least = least_cost();
    std::vector<Index> rows;
    for (Index niche = 0; niche < niches_.size(); ++niche) {
        if (is_optimum(niches_[niche], least)) rows.push_back(niche);
    }
    std::stable_sort(rows.begin(), rows.end(), [&](Index first, Index second) {
        return niches_[first].cost < niches_[second].cost;
    });
    rows.resize(std::min(rows.size(), count_));
    Solutions optima{select_rows(points_, rows), Matrix(rows.size(), 1),
                     std::vector<double>(rows.size())};
    for (std::size_t row = 0; row < rows.size(); ++row) {
        optima.values(row, 0) = niches_[rows[row]].value;
    }
    return optima;
}

void OptimaTracker::serialize(StateArchive& archive) {
    archive.word(clock_);
    archive.rows(points_, 0, capacity_);
    archive.rows(scaled_rivals_, points_.rows(), points_.rows());
    niches_.resize(points_.rows());
    for (Niche& niche : niches_) {
        archive.real(niche.cost, -infinite_cost, infinite_cost);
        archive.real(niche.value);
        archive.real(niche.rival_cost, -infinite_cost, invalid_cost);
        archive.real(niche.visits, 0.0, max_bound);
        archive.word(niche.last_visit);
    }
    for (std::size_t row = 0; row < points_.rows() && archive.loading(); ++row) {
        scale(points_.row(row));
        scaled_points_.append(scaled_.data());
    }
}

}  // namespace evodiv
