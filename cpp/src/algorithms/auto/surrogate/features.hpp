#pragma once

#include <vector>

#include "evodiv/core/search.hpp"

namespace evodiv::automatic {

/// The encoding of every type of variable for a model: a point of the unit box. A number is one
/// feature. A choice has one for each option, so their order does not matter. Any other type is
/// described by its distances to a few fixed values. An inactive variable has constant features.
class Features {
public:
    /// `task` must outlive it.
    explicit Features(const Task& task);

    [[nodiscard]] static std::size_t count(const Task& task);
    [[nodiscard]] std::size_t size() const noexcept { return size_; }

    /// The features of the points that would be evaluated, whose integers are rounded.
    void write(MatrixView points, Matrix& features);
    /// Sets the numeric columns of `point` from features, which may lie outside the unit box.
    void read(Span<const double> features, Span<double> point) const;

    /// A numeric column.
    struct Number {
        Index column;
        Index feature;
        bool whole;
    };
    /// Those that can change at a point without making others active.
    [[nodiscard]] std::vector<Number> free_numbers(Span<const double> point) const;

private:
    [[nodiscard]] double allowed(const Number& number, double value) const noexcept;

    const Task& task_;
    std::size_t size_;
    std::vector<Number> numbers_;
    Matrix landmarks_;
    std::vector<char> active_;
};

}  // namespace evodiv::automatic
