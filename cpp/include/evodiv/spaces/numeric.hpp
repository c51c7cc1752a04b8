#pragma once

#include "evodiv/spaces/variable.hpp"

namespace evodiv::spaces {

/// A variable whose columns are all searched along one axis: the base of reals, integers and
/// weights.
class Numeric : public Variable {
public:
    [[nodiscard]] std::size_t width() const final { return size_; }
    [[nodiscard]] std::optional<Axis> axis() const final { return axis_; }

    void sample(ValueRef value, Random& random) const override;
    /// Moves one column by a step of random scale.
    void mutate(ValueRef value, Random& random) const override;
    /// Takes each column from one of the parents, or from the line through both.
    void cross(ValueRef child, Value other, Random& random) const override;
    /// The root mean square of the differences, each divided by the length of the axis.
    [[nodiscard]] double distance(Value first, Value second) const override;
    [[nodiscard]] std::unique_ptr<Neighbourhood> neighbourhood() const override;

    /// The point of the axis that lies `share` of its length from `from`, or the nearest other one
    /// with another value. From an end of the axis, a step outwards turns round.
    [[nodiscard]] double stepped(double from, double share) const;

protected:
    /// @throws std::invalid_argument unless `size` is within 1 and `max_variables`.
    explicit Numeric(std::size_t size);
    [[nodiscard]] const Axis& own_axis() const noexcept { return axis_; }
    void set_axis(const Axis& axis) noexcept { axis_ = axis; }
    /// The shortest step from a point of the axis that is sure to change its value.
    [[nodiscard]] virtual double least_step(double /*from*/) const { return 0.0; }

private:
    [[nodiscard]] double settled(double coordinate) const noexcept;

    std::size_t size_;
    Axis axis_{};
};

}  // namespace evodiv::spaces
