#include "evodiv/driver/noise_test.hpp"

#include <algorithm>
#include <cmath>

#include "evodiv/core/ordering.hpp"

namespace evodiv {
namespace {

/// Sums in another order differ by less than this share of their size, and are not noise.
constexpr double summing_error = 1e-9;
/// There is one repeat up to ten times this budget, and one more for each further factor of ten.
constexpr double budget_of_a_repeat = 30;
constexpr double most_noise_repeats = 4;

bool any_differs(Span<const double> first, Span<const double> second) {
    for (std::size_t i = 0; i < std::min(first.size(), second.size()); ++i) {
        const double size = std::max(std::abs(first[i]), std::abs(second[i]));
        if (std::abs(first[i] - second[i]) > summing_error * size) return true;
    }
    return false;
}

Span<const double> objectives_at(const Population& points, std::size_t row) {
    return points.outputs.row(row).subspan(0, points.costs.columns());
}

}  // namespace

void NoiseTest::offer(const Population& evaluated, std::size_t row) {
    const Span<const double> values = objectives_at(evaluated, row);
    const bool usable =
        std::all_of(values.begin(), values.end(), is_ordinary) &&
        std::any_of(values.begin(), values.end(), [](double value) { return value != 0.0; });
    const double cost = evaluated.costs(row, 0);
    if (!usable || (point_.size() != 0 && !(is_feasible(cost) && cost < point_.costs(0, 0))))
        return;
    point_.resize(0);
    point_.append(evaluated, row);
}

void NoiseTest::propose(Population& batch, std::optional<std::uint64_t> budget) const {
    const double decades = std::log10(static_cast<double>(budget.value_or(1)) / budget_of_a_repeat);
    batch.resize(static_cast<std::size_t>(std::clamp(1 + decades, 1.0, most_noise_repeats)));
    for (std::size_t row = 0; row < batch.size(); ++row) batch.replace(row, point_, 0);
}

void NoiseTest::accept(const Population& batch) {
    done_ = true;
    for (std::size_t row = 0; row < batch.size() && point_.size() != 0; ++row) {
        // An experiment may have been carried out at other settings.
        if (any_differs(point_.variables.row(0), batch.variables.row(row))) continue;
        objectives_vary_ |= any_differs(objectives_at(point_, 0), objectives_at(batch, row));
        constraints_vary_ |= any_differs(point_.constraints.row(0), batch.constraints.row(row));
    }
}

void NoiseTest::serialize(StateArchive& archive) {
    point_.serialize(archive, 0, 1);
    for (bool* const flag : {&done_, &objectives_vary_, &constraints_vary_}) archive.flag(*flag);
}

}  // namespace evodiv
