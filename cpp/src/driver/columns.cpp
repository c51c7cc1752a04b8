#include "columns.hpp"

#include <algorithm>
#include <cmath>

#include "evodiv/spaces/real.hpp"
#include "evodiv/spaces/space.hpp"

namespace evodiv {
namespace {

/// Three steps of 0.1 miss 0.3 by rounding. So a row over fractional steps alone is widened by this
/// share of its terms, far less than any step.
constexpr double grid_slack = 1e-13;

Column column_of(const Space::Entry& entry) {
    Column column;
    const std::optional<spaces::Axis> axis = entry.type->axis();
    const auto* const real = dynamic_cast<const spaces::Real*>(entry.type.get());
    column.guessed = real != nullptr && real->spread() != 0.0 && !real->settings().step;
    if (!axis || !entry.when.empty()) return column;
    if (axis->plain) {
        column.searched = {0.0, 1.0, axis->whole};
    } else if (real != nullptr && axis->whole) {
        column.searched = {real->range().low, real->settings().step.value_or(1.0), true};
    } else if (entry.type->count() == 1.0) {
        column.searched = {entry.type->range().high, 0.0};
    }
    column.unbent = column.searched;
    if (column.guessed && !column.unbent && !real->settings().log) {
        column.unbent = {real->settings().start.value_or(0.0), real->spread()};
    }
    return column;
}

}  // namespace

std::vector<Column> columns_of(const Space* space, std::size_t width) {
    if (space == nullptr) return {width, {Affine{}, Affine{}}};
    std::vector<Column> columns;
    for (std::size_t variable = 0; variable < space->size(); ++variable) {
        const Space::Entry& entry = (*space)[variable];
        columns.insert(columns.end(), entry.type->width(), column_of(entry));
    }
    return columns;
}

LinearConstraints substituted(const LinearConstraints& rows,
                              const std::vector<std::optional<Affine>>& maps,
                              const std::vector<std::size_t>& free, const Bounds& numbers) {
    LinearConstraints result{Matrix(0, std::max<std::size_t>(free.size(), 1)), {}, {}};
    std::vector<double> coefficients;
    for (std::size_t row = 0; row < rows.size(); ++row) {
        coefficients.assign(result.coefficients.columns(), 0.0);
        double lower = rows.lower[row];
        double upper = rows.upper[row];
        double terms = 0.0;
        bool is_linear = true;
        bool is_discrete = true;
        bool is_exact = true;
        std::size_t place = 0;
        for (std::size_t column = 0; column < maps.size(); ++column) {
            const bool is_free = place < free.size() && free[place] == column;
            place += is_free ? 1 : 0;
            const double coefficient = rows.coefficients(row, column);
            if (coefficient == 0.0) continue;
            is_linear &= maps[column].has_value();
            const auto [origin, unit, whole] = maps[column].value_or(Affine{});
            if (is_free) coefficients[place - 1] = coefficient * unit;
            const double low = numbers.lower()[column];
            const double constant = coefficient * (origin + (is_free ? 0.0 : unit * low));
            lower -= constant;
            upper -= constant;
            terms += std::abs(coefficient) *
                     (std::abs(origin) + unit * std::max(-low, numbers.upper()[column]));
            is_discrete &= whole || numbers.width(column) == 0.0;
            is_exact &= origin == std::floor(origin) && unit == std::floor(unit);
        }
        if (!is_linear) continue;
        const double slack = is_discrete && !is_exact ? grid_slack * terms : 0.0;
        result.coefficients.append(coefficients);
        result.lower.push_back(lower - slack);
        result.upper.push_back(upper + slack);
    }
    return result;
}

}  // namespace evodiv
