#include "evodiv/models/integer_repair.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>

#include "evodiv/core/interruption.hpp"
#include "evodiv/core/limits.hpp"

namespace evodiv {
namespace {

/// Sums of fractions may miss a limit that they meet on paper by this share of their terms.
constexpr double fraction_slack = 1e-14;
/// The wish only decides between moves that are about equally good, and chance between the rest.
constexpr double wish_weight = 1e-2;
constexpr double chance_weight = 1e-4;
/// A variable rests for up to so many moves, or the next move would just undo its change.
constexpr std::size_t longest_rest = 3;
constexpr std::size_t moves_between_checks = 32;

}  // namespace

double IntegerRepair::Row::missed(double change) const noexcept {
    return std::max({lower - value - change, value + change - upper, 0.0});
}

IntegerRepair::IntegerRepair(const LinearConstraints& rows, const std::vector<double>& lower,
                             const std::vector<double>& upper, const std::vector<bool>& integral)
    : lower_(lower), upper_(upper) {
    Matrix of_integers = rows.coefficients;
    for (std::size_t i = 0; i < rows.size(); ++i) {
        Row row{rows.lower[i], rows.upper[i], 1.0};
        double count = 0.0;
        double sum = 0.0;
        double slack = 0.0;
        for (std::size_t j = 0; j < lower.size(); ++j) {
            double& value = of_integers(i, j);
            if (value == 0.0) continue;
            if (!integral[j] || value != std::round(value)) {
                slack += fraction_slack * std::abs(value) * std::max(-lower[j], upper[j]);
            }
            if (integral[j]) {
                count += 1.0;
                sum += std::abs(value);
                continue;
            }
            row.lower -= std::max(value * lower[j], value * upper[j]);
            row.upper -= std::min(value * lower[j], value * upper[j]);
            value = 0.0;
        }
        rows_.push_back({row.lower - slack, row.upper + slack, count > 0.0 ? count / sum : 1.0});
    }
    matrix_.assign(of_integers);
}

bool IntegerRepair::repair(Span<double> point, Span<const double> wish, std::size_t held,
                           std::size_t effort, Random& random) {
    for (std::size_t i = 0; i < rows_.size(); ++i) {
        rows_[i].value = matrix_.activity(i, point);
        rows_[i].weight = rows_[i].first_weight;
    }
    free_from_.assign(point.size(), 0);
    const std::size_t most_moves = effort * (50 + point.size() + 2 * rows_.size());
    if (held < point.size()) free_from_[held] = most_moves;
    for (std::size_t move = 0; move < most_moves; ++move) {
        violated_.clear();
        for (Index i = 0; i < rows_.size(); ++i) {
            if (rows_[i].missed() > 0.0) violated_.push_back(i);
        }
        if (violated_.empty()) return true;
        if (move % moves_between_checks == 0) allow_interruption();
        const Index mended = violated_[random.below(violated_.size())];
        Row& row = rows_[mended];
        const double needed = row.value < row.lower ? row.missed() : -row.missed();

        double least = infinity;
        SparseRows::Entry chosen{};
        for (const auto& [j, value] : matrix_.row(mended)) {
            if (move < free_from_[j]) continue;
            const double steps = std::max(std::round(std::abs(needed / value)), 1.0);
            const double moved = point[j] + std::copysign(steps, needed / value);
            const double change = std::clamp(moved, lower_[j], upper_[j]) - point[j];
            if (change == 0.0) continue;
            const double strays =
                std::abs(point[j] + change - wish[j]) - std::abs(point[j] - wish[j]);
            const double score = harm(j, change) + wish_weight * strays / std::abs(change) +
                                 chance_weight * random.uniform();
            if (score >= least) continue;
            least = score;
            chosen = {j, change};
        }
        if (least == infinity) continue;
        if (harm(chosen.index, chosen.value) >= 0.0) row.weight += row.first_weight;
        point[chosen.index] += chosen.value;
        for (const auto& [i, value] : matrix_.column(chosen.index)) {
            rows_[i].value += value * chosen.value;
        }
        free_from_[chosen.index] = move + 2 + random.below(longest_rest);
    }
    return false;
}

double IntegerRepair::harm(std::size_t variable, double change) const noexcept {
    double sum = 0.0;
    for (const auto& [i, value] : matrix_.column(variable)) {
        sum += rows_[i].weight * (rows_[i].missed(value * change) - rows_[i].missed());
    }
    return sum;
}

std::size_t IntegerRepair::indivisible_row() const {
    for (std::size_t i = 0; i < rows_.size(); ++i) {
        std::int64_t divisor = 0;
        bool is_whole = true;
        for (const auto& [j, value] : matrix_.row(i)) {
            is_whole &= value == std::round(value) && std::abs(value) < 0x1p53;
            if (is_whole) divisor = std::gcd(divisor, static_cast<std::int64_t>(value));
        }
        if (!is_whole || divisor == 0) continue;
        const auto unit = static_cast<double>(divisor);
        if (std::ceil(rows_[i].lower / unit) > std::floor(rows_[i].upper / unit)) return i;
    }
    return rows_.size();
}

}  // namespace evodiv
