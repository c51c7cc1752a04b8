#pragma once

#include <cstddef>
#include <vector>

namespace evodiv {

/// A closed, finite box. A variable whose two bounds are equal is fixed.
class Bounds {
public:
    /// @throws std::invalid_argument naming the first variable whose bounds are unusable.
    Bounds(std::vector<double> lower, std::vector<double> upper);
    /// The same interval for each of `count` variables.
    Bounds(std::size_t count, double lower, double upper);

    [[nodiscard]] std::size_t size() const noexcept { return lower_.size(); }
    [[nodiscard]] const std::vector<double>& lower() const noexcept { return lower_; }
    [[nodiscard]] const std::vector<double>& upper() const noexcept { return upper_; }
    [[nodiscard]] double centre(std::size_t variable) const noexcept {
        return lower_[variable] + width(variable) / 2;
    }
    [[nodiscard]] double width(std::size_t variable) const noexcept {
        return upper_[variable] - lower_[variable];
    }

    /// The nearest allowed value; the lower bound for NaN.
    [[nodiscard]] double clamp(std::size_t variable, double value) const noexcept {
        const double raised = value > lower_[variable] ? value : lower_[variable];
        return raised < upper_[variable] ? raised : upper_[variable];
    }

private:
    std::vector<double> lower_;
    std::vector<double> upper_;
};

}  // namespace evodiv
