#include "evodiv/driver/watchers.hpp"

#include <algorithm>
#include <cmath>

#include "evodiv/core/messages.hpp"
#include "evodiv/core/ordering.hpp"

namespace evodiv {
namespace {

/// With one objective, a gain is more than this share of the best cost...
constexpr double negligible_share = 1e-9;
/// ...and, so that a cost that tends to 0 comes to rest, more than this share of the whole fall.
constexpr double negligible_share_of_fall = 1e-12;
/// With several, it is a point that fills a gap of the front. About this many fit on a front.
constexpr double points_on_a_front = 200.0;
constexpr std::size_t most_marks = 4000;

/// Fewer failures than these at the start, or in a row later, can be bad luck.
constexpr std::uint64_t failures_at_the_start = 40;
constexpr std::uint64_t failures_in_a_row = 200;
constexpr double hopeless_share = 0.98;

constexpr std::uint64_t points_for_tolerance = 8;

bool is_hopeless(std::uint64_t evaluations, std::uint64_t failures, std::uint64_t in_a_row) {
    if (failures < failures_at_the_start) return false;
    return failures == evaluations || in_a_row >= failures_in_a_row ||
           (evaluations >= failures_in_a_row &&
            static_cast<double>(failures) >= hopeless_share * static_cast<double>(evaluations));
}

}  // namespace

bool GainWatcher::is_gain(Span<const double> costs) const noexcept {
    for (std::size_t row = 0; row < marks_.rows(); ++row) {
        bool covered = true;
        for (std::size_t objective = 0; objective < costs.size(); ++objective) {
            covered &= marks_(row, objective) - margins_[objective] <= costs[objective];
        }
        if (covered) return false;
    }
    return true;
}

void GainWatcher::mark(Span<const double> costs) {
    Matrix kept(0, costs.size());
    for (std::size_t row = marks_.rows() == most_marks ? 1 : 0; row < marks_.rows(); ++row) {
        if (!weakly_dominates(costs, marks_.row(row))) kept.append(marks_.row(row));
    }
    kept.append(costs);
    marks_ = std::move(kept);
    if (std::isnan(first_cost_) && is_ordinary(costs[0])) first_cost_ = costs[0];
    measure_margins();
}

void GainWatcher::measure_margins() {
    const std::size_t n_obj = marks_.columns();
    margins_.assign(n_obj, 0.0);
    for (std::size_t objective = 0; objective < n_obj && marks_.rows() != 0; ++objective) {
        double least = infinity;
        double greatest = -infinity;
        for (std::size_t row = 0; row < marks_.rows(); ++row) {
            least = std::min(least, marks_(row, objective));
            greatest = std::max(greatest, marks_(row, objective));
        }
        if (!is_ordinary(least) || !is_ordinary(greatest)) continue;
        margins_[objective] = negligible_share * std::abs(least);
        if (n_obj == 1) {
            margins_[0] += negligible_share_of_fall * std::min(1.0, first_cost_ - least);
        } else {
            const double steps = std::pow(points_on_a_front, 1 / static_cast<double>(n_obj - 1));
            margins_[objective] += (greatest - least) / std::max(steps, 10.0);
        }
    }
}

void GainWatcher::offer(const Population& members, std::uint64_t evaluations) {
    for (std::size_t row = 0; row < members.size(); ++row) {
        if (!is_gain(members.costs.row(row))) continue;
        mark(members.costs.row(row));
        latest_gain_ = evaluations;
    }
}

void GainWatcher::serialize(StateArchive& archive) {
    archive.rows(marks_, 0, most_marks);
    archive.real(first_cost_);
    archive.word(latest_gain_);
    measure_margins();
}

void FailureWatcher::recall(const Outcomes& outcomes) {
    for (std::size_t row = 0; row < outcomes.size(); ++row) {
        offer(outcomes.slice(row, 1));
        forgive_if_hopeless();
    }
}

void FailureWatcher::forgive_if_hopeless() noexcept {
    if (hopeless()) recent_ = recent_failures_ = in_a_row_ = 0;
}

void FailureWatcher::offer(const Outcomes& outcomes) {
    recent_ += outcomes.size();
    if (outcomes.remarks.empty()) in_a_row_ = 0;
    for (const Remarks& remarks : outcomes.remarks) {
        in_a_row_ = remarks.failure.empty() ? 0 : in_a_row_ + 1;
        if (remarks.failure.empty()) continue;
        ++recent_failures_;
        if (failures_++ == 0) first_reason_ = remarks.failure;
    }
}

bool FailureWatcher::hopeless() const noexcept {
    return is_hopeless(recent_, recent_failures_, in_a_row_);
}

std::size_t FailureWatcher::margin() const noexcept {
    std::size_t more = 1;
    while (!is_hopeless(recent_ + more, recent_failures_ + more, in_a_row_ + more)) ++more;
    return more;
}

void FailureWatcher::serialize_recent(StateArchive& archive) {
    for (std::uint64_t* const count : {&recent_, &recent_failures_, &in_a_row_})
        archive.word(*count);
    archive.require(in_a_row_ <= recent_failures_ && recent_failures_ <= recent_);
    if (archive.loading()) forgive_if_hopeless();
}

void FailureWatcher::serialize(StateArchive& archive) {
    archive.word(failures_);
    archive.text(first_reason_);
}

void ToleranceWatcher::offer(const Population& sampled) {
    if (sampled.equalities == 0 || points_ >= points_for_tolerance) return;
    passed_.resize(sampled.equalities);
    largest_.resize(sampled.equalities);
    const std::size_t first = sampled.constraints.columns() - sampled.equalities;
    points_ += sampled.size();
    for (std::size_t row = 0; row < sampled.size(); ++row) {
        for (std::size_t equality = 0; equality < sampled.equalities; ++equality) {
            const double magnitude = std::abs(sampled.constraints(row, first + equality));
            passed_[equality] += magnitude <= tolerance_ ? 1.0 : 0.0;
            largest_[equality] = std::max(largest_[equality], magnitude);
        }
    }
}

std::vector<std::string> ToleranceWatcher::warnings() const {
    constexpr double nearly_all = 0.85;
    const double kept_exactly = has_linear_ ? 1e-9 : 0.0;
    std::vector<std::string> found;
    for (std::size_t equality = 0; equality < passed_.size(); ++equality) {
        if (points_ < points_for_tolerance || largest_[equality] <= kept_exactly) continue;
        if (passed_[equality] < nearly_all * static_cast<double>(points_)) continue;
        found.push_back("equality h" + std::to_string(equality + 1) +
                        " is within equality_tolerance (" + format_number(tolerance_) +
                        ") at nearly every sampled point, so it constrains nothing; scale it up or "
                        "lower the tolerance");
    }
    return found;
}

void ToleranceWatcher::serialize(StateArchive& archive) {
    archive.word(points_);
    archive.list(passed_, max_constraints);
    archive.list(largest_, max_constraints);
    archive.require(largest_.size() == passed_.size());
}

}  // namespace evodiv
