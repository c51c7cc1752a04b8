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

R2Blocks::R2Blocks(MatrixView weights) : greatest_offset_(greatest_achievement) {
    if (weights.values().empty())
        throw std::invalid_argument("R2 needs at least one weight vector");
    for (const double weight : weights.values())
        require_within("a weight", weight, 0, greatest_weight);
    const std::vector<Index> rows = weight_blocks(weights, sizes_);
    const std::size_t blocks = sizes_.size();
    divisors_ = factors_ = Matrix(blocks, weights.columns() * scan_block);
    searched_ = Matrix(blocks, weights.columns(), infinity);
    needed_.assign(Matrix(blocks, weights.columns(), -infinity));
    corner_.resize(weights.columns());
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

void R2Blocks::guess_corner(std::size_t block) noexcept {
    for (std::size_t j = 0; j < n_obj(); ++j) {
        searched_(block, j) = widened(-needed_(block, j), corner_slack);
    }
}

const kernels::BestTwo& R2Blocks::rank(std::size_t block, PointColumns& points) {
    const Span<double> searched = searched_.row(block);
    for (bool verified = false; !verified;) {
        const Span<const Index> near = points.at_most(searched.data());
        points.scans().best_two(points.view(), near.data(), near.size(), factors_.row(block).data(),
                                divisors_.row(block).data(), ranked_[block], corner_.data());
        verified = true;
        for (std::size_t j = 0; j < corner_.size(); ++j) {
            const double needed = widened(corner_[j], corner_rounding);
            corner_[j] = -needed;
            if (needed <= searched[j]) continue;
            searched[j] = widened(needed, corner_slack);
            verified = false;
        }
    }
    needed_.overwrite(block, corner_.data());
    return ranked_[block];
}

Span<const Index> R2Blocks::within_reach(Span<const double> point) noexcept {
    for (std::size_t j = 0; j < corner_.size(); ++j) corner_[j] = -point[j];
    return needed_.at_most(corner_.data());
}

Word R2Blocks::score(std::size_t block, Span<const double> point, double* values) const noexcept {
    return low_bits(sizes_[block]) & needed_.scans().score(point.data(), point.size(),
                                                           factors_.row(block).data(),
                                                           ranked_[block].second, values);
}

R2Table::R2Table(MatrixView weights, R2Origin kind)
    : kind_(kind), weight_count_(weights.rows()), blocks_(weights) {}

void R2Table::assign(MatrixView points, Span<const double> origin) {
    if (points.rows() == 0) throw std::invalid_argument("R2 needs at least one point");
    require_objectives(points, blocks_.n_obj(), "each weight vector");
    require_objectives(points, origin.size(), "the ideal or reference point");
    require_all_finite(origin, "the ideal or reference point");
    require_comparable(points, "points");
    offsets_.reshape(points.rows(), points.columns());
    for (std::size_t row = 0; row < points.rows(); ++row) {
        for (std::size_t j = 0; j < origin.size(); ++j) {
            const double offset = points(row, j) - origin[j];
            offsets_(row, j) =
                blocks_.limited(kind_ == R2Origin::ideal ? std::abs(offset) : offset);
        }
    }
    members_.assign(offsets_);
    columns_.assign(members_.view());
    for (std::size_t block = 0; block < blocks_.count(); ++block) blocks_.guess_corner(block);
    rank_all();
}

void R2Table::rank_all() {
    losses_.assign(members_.size(), 0.0);
    for (std::size_t block = 0; block < blocks_.count(); ++block) {
        if (members_.size() > 1000) allow_interruption();
        const kernels::BestTwo& ranked = blocks_.rank(block, columns_);
        for (std::size_t k = 0; k < blocks_.size(block); ++k) {
            losses_[ranked.winner[k]] += ranked.second[k] - ranked.best[k];
        }
    }
}

double R2Table::value() const noexcept {
    double total = 0.0;
    for (std::size_t block = 0; block < blocks_.count(); ++block) {
        const kernels::BestTwo& ranked = blocks_.ranked(block);
        for (std::size_t k = 0; k < blocks_.size(block); ++k) total += ranked.best[k];
    }
    return total / static_cast<double>(weight_count_);
}

void R2Table::mark_winners(Span<char> flags) const noexcept {
    for (std::size_t block = 0; block < blocks_.count(); ++block) {
        for (const Index winner : blocks_.ranked(block).winner) flags[winner] = 1;
    }
}

void R2Table::remove(Index member) {
    columns_.hide(member);
    for (const Index block : blocks_.within_reach(members_.view().row(member))) {
        const kernels::BestTwo former = blocks_.ranked(block);
        const kernels::BestTwo& ranked = blocks_.rank(block, columns_);
        for (std::size_t k = 0; k < blocks_.size(block); ++k) {
            // A winner's loss is the runner-up's value less its own. Whether the winner is the same
            // or is the former runner-up, its loss grows by the change in the runner-up's value.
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
