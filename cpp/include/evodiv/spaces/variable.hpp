#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/random.hpp"

namespace evodiv::spaces {

class Neighbourhood;

/// The columns of a row that belong to one variable.
using Value = Span<const double>;
using ValueRef = Span<double>;

/// A closed interval that holds every column of a variable.
struct Range {
    double low;
    double high;
};

/// How the searches for boxes see each column of a numeric variable.
struct Axis {
    Range range;
    /// Whether only whole numbers are searched.
    bool whole = false;
    /// Whether the searched number is the value itself.
    bool plain = false;
};

/// A type of variable. It holds no run state, so one object serves many runs and threads.
///
/// A new type needs only the first five methods. Equal values must have equal columns, or a run
/// pays for one value several times.
class Variable {
public:
    virtual ~Variable() = default;

    /// The type and its settings, which tell the checkpoints of different spaces apart.
    [[nodiscard]] virtual std::string describe() const = 0;
    /// The number of columns of a value.
    [[nodiscard]] virtual std::size_t width() const = 0;
    /// Draws a value; every value must have a chance.
    virtual void sample(ValueRef value, Random& random) const = 0;
    /// Makes a small random change.
    virtual void mutate(ValueRef value, Random& random) const = 0;
    /// Symmetric, and within 0 and 1.
    [[nodiscard]] virtual double distance(Value first, Value second) const = 0;

    /// Mixes `other` into `child`, which holds the first parent. By default one parent wins.
    virtual void cross(ValueRef child, Value other, Random& random) const;
    [[nodiscard]] virtual Range range() const { return {-max_bound, max_bound}; }
    /// The number of distinct values; infinite if there are too many to count.
    [[nodiscard]] virtual double count() const { return infinity; }
    /// What is wrong with a value that lies within `range`; empty if nothing is.
    [[nodiscard]] virtual std::string fault(Value /*value*/) const { return {}; }
    /// The value to try first, if the user has a guess; all its columns are equal.
    [[nodiscard]] virtual std::optional<double> guess() const { return std::nullopt; }
    /// The moves of one run's local search. By default they are those of `mutate`.
    [[nodiscard]] virtual std::unique_ptr<Neighbourhood> neighbourhood() const;

    /// Set for a type that the searches for boxes can take. Such a type may be searched in other
    /// coordinates than its values, such as logarithms; `sample`, `mutate`, `cross` and `distance`
    /// then work on those coordinates.
    [[nodiscard]] virtual std::optional<Axis> axis() const { return std::nullopt; }
    /// Whether it is numeric and has values as close together as one likes.
    [[nodiscard]] bool is_continuous() const {
        const std::optional<Axis> searched = axis();
        return searched && !searched->whole && count() == infinity;
    }
    /// Turns searched coordinates into the value, in place.
    virtual void decode(ValueRef /*coordinates*/) const {}
    /// The reverse, for a value without fault.
    virtual void encode(ValueRef /*value*/) const {}
};

}  // namespace evodiv::spaces
