#pragma once

#include <algorithm>
#include <cmath>

#include "evodiv/core/search.hpp"

namespace evodiv {

/// Converts between a task's points and the unit box in which models work.
class UnitBox {
public:
    explicit UnitBox(const Task& task) : task_(task) {}

    [[nodiscard]] bool is_integral(std::size_t variable) const noexcept {
        return variable < task_.integral.size() && task_.integral[variable];
    }
    [[nodiscard]] bool has_integers() const {
        return std::find(task_.integral.begin(), task_.integral.end(), true) !=
               task_.integral.end();
    }

    /// Both work in place, and give the point that is evaluated: within the box, integers rounded.
    void shrink(MatrixRef points) const noexcept {
        for (std::size_t row = 0; row < points.rows(); ++row) {
            for (std::size_t i = 0; i < points.columns(); ++i) {
                points(row, i) =
                    (allowed(i, points(row, i)) - task_.bounds.lower()[i]) / task_.bounds.width(i);
            }
        }
    }
    void enlarge(MatrixRef points) const noexcept {
        for (std::size_t row = 0; row < points.rows(); ++row) {
            for (std::size_t i = 0; i < points.columns(); ++i) {
                // A step to a bound arrives there only up to rounding.
                constexpr double rounding = 1e-15;
                double share = points(row, i);
                if (std::abs(share - std::round(share)) < rounding) share = std::round(share);
                points(row, i) =
                    allowed(i, task_.bounds.lower()[i] + share * task_.bounds.width(i));
            }
        }
    }
    /// Moves points of the unit box to those that would be evaluated.
    void snap(MatrixRef points) const noexcept {
        enlarge(points);
        shrink(points);
    }

private:
    [[nodiscard]] double allowed(std::size_t variable, double value) const noexcept {
        const Bounds& bounds = task_.bounds;
        value = bounds.clamp(variable, value);
        if (!is_integral(variable)) return value;
        return std::min(std::max(std::floor(value + 0.5), std::ceil(bounds.lower()[variable])),
                        std::floor(bounds.upper()[variable]));
    }

    const Task& task_;
};

}  // namespace evodiv
