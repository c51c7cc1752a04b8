#include "evodiv/indicators/r2.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "checks.hpp"
#include "evodiv/core/limits.hpp"
#include "grouping.hpp"

namespace evodiv {
namespace {

using kernels::scan_block;

constexpr double least_weight = 1e-100;
constexpr double greatest_weight = 1e100;
constexpr double greatest_achievement = 1e303;
/// Covers the rounding between an achievement value and the corner derived from it.
constexpr double corner_rounding = 1e-12;
/// Lets a corner still hold after the points have moved a little.
constexpr double corner_slack = 0.01;

double widened(double corner, double share) noexcept {
    return corner + share * std::abs(corner) + std::numeric_limits<double>::min();
}

/// Lists the rows of `weights` in whole blocks of similar ones. Repeats fill up a block, and
/// `sizes` tells how many entries are not repeats.
std::vector<Index> weight_blocks(MatrixView weights, std::vector<std::size_t>& sizes) {
    // A zero weight stretches a block's corner along all other axes, so zeros are kept apart.
    std::vector<std::vector<Index>> by_first_zero(weights.columns() + 1);
    for (Index row = 0; row < weights.rows(); ++row) {
        const Span<const double> weight = weights.row(row);
        by_first_zero[std::find(weight.begin(), weight.end(), 0.0) - weight.begin()].push_back(row);
    }
    std::vector<Index> listed;
    for (std::vector<Index>& rows : by_first_zero) {
        group_nearby(weights, rows, scan_block);
        for (std::size_t first = 0; first < rows.size(); first += scan_block) {
            sizes.push_back(std::min(scan_block, rows.size() - first));
            for (std::size_t k = 0; k < scan_block; ++k)
                listed.push_back(rows[std::min(first + k, rows.size() - 1)]);
        }
    }
    return listed;
}

/// The points without an infinite difference from the origin, which could never be the best.
std::vector<Index> within_r2_reach(MatrixView points, R2Origin kind) {
    std::vector<Index> rows;
    for (Index row = 0; row < points.rows(); ++row) {
        const auto endless = [kind](double value) {
            return (kind == R2Origin::ideal ? std::abs(value) : value) == infinity;
        };
        if (std::none_of(points.row(row).begin(), points.row(row).end(), endless))
            rows.push_back(row);
    }
    return rows;
}

}  // namespace

R2Table::R2Table(MatrixView weights, R2Origin kind)
    : kind_(kind), weight_count_(weights.rows()), greatest_offset_(greatest_achievement) {
    if (weights.values().empty())
        throw std::invalid_argument("R2 needs at least one weight vector");
    for (const double weight : weights.values())
        require_within("a weight", weight, 0, greatest_weight);
    const std::vector<Index> rows = weight_blocks(weights, block_sizes_);
    const std::size_t blocks = block_sizes_.size();
    divisors_ = factors_ = Matrix(blocks, weights.columns() * scan_block);
    searched_ = needed_ = Matrix(blocks, weights.columns(), infinity);
    ranked_.resize(blocks);
    for (std::size_t place = 0; place < blocks * scan_block; ++place) {
        const Span<const double> weight = weights.row(rows[place]);
        for (std::size_t j = 0; j < weight.size(); ++j) {
            const double divisor = weight[j] == 0 ? zero_weight : std::max(weight[j], least_weight);
            divisors_(place / scan_block, j * scan_block + place % scan_block) = divisor;
            factors_(place / scan_block, j * scan_block + place % scan_block) = 1 / divisor;
            greatest_offset_ = std::min(greatest_offset_, greatest_achievement * divisor);
        }
    }
}

void R2Table::assign(MatrixView points, Span<const double> origin) {
    if (points.rows() == 0) throw std::invalid_argument("R2 needs at least one point");
    require_objectives(points, needed_.columns(), "each weight vector");
    require_objectives(points, origin.size(), "the ideal or reference point");
    require_all_finite(origin, "the ideal or reference point");
    require_comparable(points, "points");
    offsets_.reshape(points.rows(), points.columns());
    for (std::size_t row = 0; row < points.rows(); ++row) {
        for (std::size_t j = 0; j < origin.size(); ++j) {
            const double offset = points(row, j) - origin[j];
            offsets_(row, j) = std::min(
                kind_ == R2Origin::ideal ? std::abs(offset) : std::max(offset, -greatest_offset_),
                greatest_offset_);
        }
    }
    members_.assign(offsets_);
    columns_.assign(members_.view());
    for (std::size_t at = 0; at < needed_.values().size(); ++at) {
        searched_.data()[at] = widened(needed_.data()[at], corner_slack);
    }
    rank_all();
}

void R2Table::rank_block(std::size_t block) {
    const Span<double> searched = searched_.row(block);
    const Span<double> needed = needed_.row(block);
    for (bool verified = false; !verified;) {
        const Span<const Index> near = columns_.at_most(searched.data());
        columns_.scans().best_two(columns_.view(), near.data(), near.size(),
                                  factors_.row(block).data(), divisors_.row(block).data(),
                                  ranked_[block], needed.data());
        verified = true;
        for (std::size_t j = 0; j < needed.size(); ++j) {
            needed[j] = widened(needed[j], corner_rounding);
            if (needed[j] <= searched[j]) continue;
            searched[j] = widened(needed[j], corner_slack);
            verified = false;
        }
    }
}

void R2Table::rank_all() {
    losses_.assign(members_.size(), 0.0);
    for (std::size_t block = 0; block < ranked_.size(); ++block) {
        if (members_.size() > 1000) allow_interruption();
        rank_block(block);
        const kernels::BestTwo& ranked = ranked_[block];
        for (std::size_t k = 0; k < block_sizes_[block]; ++k) {
            losses_[ranked.winner[k]] += ranked.second[k] - ranked.best[k];
        }
    }
}

double R2Table::value() const noexcept {
    double total = 0.0;
    for (std::size_t block = 0; block < ranked_.size(); ++block) {
        for (std::size_t k = 0; k < block_sizes_[block]; ++k) total += ranked_[block].best[k];
    }
    return total / static_cast<double>(weight_count_);
}

void R2Table::mark_winners(Span<char> flags) const noexcept {
    for (const kernels::BestTwo& ranked : ranked_) {
        for (const Index winner : ranked.winner) flags[winner] = 1;
    }
}

void R2Table::remove(Index member) {
    columns_.hide(member);
    const Span<const double> point = members_.view().row(member);
    for (std::size_t block = 0; block < ranked_.size(); ++block) {
        if (!weakly_dominates(point, needed_.row(block))) continue;
        const kernels::BestTwo former = ranked_[block];
        rank_block(block);
        const kernels::BestTwo& ranked = ranked_[block];
        for (std::size_t k = 0; k < block_sizes_[block]; ++k) {
            // The former runner-up's value is where the winner's count stopped, or where it starts.
            losses_[ranked.winner[k]] += ranked.second[k] - former.second[k];
        }
    }
}

void R2Table::retain(Span<const char> flags) {
    for (std::size_t member = 0; member < flags.size(); ++member) {
        if (flags[member] == 0) columns_.hide(member);
    }
    rank_all();
}

double r2(MatrixView points, MatrixView weights, Span<const double> origin, R2Origin kind) {
    R2Table table(weights, kind);
    table.assign(points, origin);
    return within_r2_reach(points, kind).empty() ? infinity : table.value();
}

std::vector<double> r2_contributions(MatrixView points, MatrixView weights,
                                     Span<const double> origin, R2Origin kind) {
    R2Table table(weights, kind);
    std::vector<double> contributions(points.rows(), 0.0);
    if (points.rows() == 0) return contributions;
    table.assign(points, origin);
    const std::vector<Index> reachable = within_r2_reach(points, kind);
    if (reachable.size() < 2) {
        for (const Index row : reachable) contributions[row] = infinity;
        return contributions;
    }
    for (std::size_t member = 0; member < points.rows(); ++member) {
        contributions[table.members().origin(member)] =
            table.loss(member) / static_cast<double>(weights.rows());
    }
    return contributions;
}

}  // namespace evodiv
