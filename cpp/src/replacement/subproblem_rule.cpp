#include "evodiv/replacement/subproblem_rule.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

#include "evodiv/core/limits.hpp"
#include "evodiv/indicators/r2.hpp"

namespace evodiv {

Matrix achievement_factors(MatrixView weights) {
    Matrix factors(weights);
    for (double& value : factors.values()) value = 1.0 / (value == 0.0 ? zero_weight : value);
    return factors;
}

SubproblemRule::SubproblemRule(MatrixView weights)
    : factors_(achievement_factors(weights)), holders_(weights.rows()) {
    double greatest_sum = 0.0;
    for (std::size_t row = 0; row < factors_.rows(); ++row) {
        double sum = 0.0;
        for (const double factor : factors_.row(row)) sum += 1.0 / factor;
        greatest_sum = std::max(greatest_sum, sum);
    }
    bound_factor_ = (1.0 - 1e-12) / greatest_sum;
}

Span<const Index> SubproblemRule::reset(MatrixView points) {
    points_ = points;
    sums_.resize(points.rows());
    for (std::size_t row = 0; row < points.rows(); ++row) {
        sums_[row] = std::accumulate(points.row(row).begin(), points.row(row).end(), 0.0);
    }
    rows_ = sorter_.order(sums_);
    unmeasured_ = 0;
    waiting_.clear();
    waiting_.reserve(points.rows());
    measured_.reset();
    empty_.assign(factors_);
    numbers_.resize(factors_.rows());
    std::iota(numbers_.begin(), numbers_.end(), Index{0});
    return rows_;
}

double SubproblemRule::measure(Index candidate) {
    measured_ = candidate;
    least_ = empty_.measure(points_.row(rows_[candidate]).data(), kernels::Gap::greatest_product);
    return least_;
}

std::optional<Index> SubproblemRule::best(Spacing& spacing) {
    using Entry = std::pair<double, Index>;
    const Entry none{infinity, 0};
    const auto next_unmeasured = [&] {
        while (unmeasured_ < rows_.size() && !spacing.is_clear(unmeasured_)) ++unmeasured_;
        if (unmeasured_ == rows_.size()) return none;
        const double sum = sums_[rows_[unmeasured_]];
        return Entry{sum < 0.0 ? -infinity : sum * bound_factor_, unmeasured_};
    };
    const auto next_waiting = [&] { return waiting_.empty() ? none : waiting_.front(); };

    for (Entry fresh = next_unmeasured(); std::min(fresh, next_waiting()) != none;) {
        Index candidate = unmeasured_;
        if (fresh < next_waiting()) {
            ++unmeasured_;
            fresh = next_unmeasured();
        } else {
            candidate = waiting_.front().second;
            std::pop_heap(waiting_.begin(), waiting_.end(), std::greater<>());
            waiting_.pop_back();
            if (!spacing.is_clear(candidate)) continue;
        }
        const Entry entry{measure(candidate), candidate};
        if (entry < std::min(fresh, next_waiting())) return candidate;
        waiting_.push_back(entry);
        std::push_heap(waiting_.begin(), waiting_.end(), std::greater<>());
    }
    return std::nullopt;
}

void SubproblemRule::admit(Index survivor) {
    if (measured_ != survivor) measure(survivor);
    const Index place = empty_.first_within(least_);
    holders_[numbers_[place]] = rows_[survivor];
    empty_.remove(place);
    numbers_[place] = numbers_[empty_.size()];
    measured_.reset();
}

void SubproblemRule::fill_independently() {
    candidates_.reset(points_.columns(), rows_.size());
    for (const Index row : rows_) candidates_.append(points_.row(row).data());
    for (std::size_t subproblem = 0; subproblem < holders_.size(); ++subproblem) {
        const double least =
            candidates_.measure(factors_.row(subproblem).data(), kernels::Gap::greatest_product);
        holders_[subproblem] = rows_[candidates_.first_within(least)];
    }
}

}  // namespace evodiv
