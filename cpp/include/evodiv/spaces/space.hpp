#pragma once

#include <cmath>
#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "evodiv/core/problem.hpp"
#include "evodiv/spaces/variable.hpp"

namespace evodiv {

/// Named, typed variables. A point of the space is one row of doubles, in which each variable has
/// its own columns.
///
/// Searches work on *coordinates*: rows of the same layout in which numeric variables may be
/// transformed, and inactive ones keep their values. `decode` makes the point of such a row.
class Space {
public:
    /// Holds where the variable named `parent` is active and has one of the `values`.
    struct Condition {
        std::string parent;
        std::vector<double> values;
    };

    struct Entry {
        Entry(std::string label, std::shared_ptr<const spaces::Variable> variable,
              std::vector<Condition> conditions = {})
            : name(std::move(label)), type(std::move(variable)), when(std::move(conditions)) {}
        template <class Type, class = std::enable_if_t<std::is_base_of_v<spaces::Variable, Type>>>
        Entry(std::string label, Type variable, std::vector<Condition> conditions = {})
            : Entry(std::move(label), std::make_shared<const Type>(std::move(variable)),
                    std::move(conditions)) {}

        std::string name;
        std::shared_ptr<const spaces::Variable> type;
        /// The variable is active where all of these hold.
        std::vector<Condition> when;
    };

    /// @throws std::invalid_argument for a repeated name, too many columns, or a condition on an
    /// unknown name, on a value that cannot occur, or in a circle.
    explicit Space(std::vector<Entry> entries);

    [[nodiscard]] std::size_t size() const noexcept { return entries_.size(); }
    [[nodiscard]] const Entry& operator[](std::size_t variable) const { return entries_[variable]; }
    /// @throws std::invalid_argument if no variable has that name.
    [[nodiscard]] std::size_t find(std::string_view name) const;
    [[nodiscard]] std::size_t width() const noexcept { return offsets_.back(); }
    [[nodiscard]] std::size_t offset(std::size_t variable) const { return offsets_[variable]; }
    /// A variable's columns of a point, or of a row of coordinates.
    template <class T>
    [[nodiscard]] Span<T> part(Span<T> row, std::size_t variable) const noexcept {
        return row.subspan(offsets_[variable], offsets_[variable + 1] - offsets_[variable]);
    }
    /// A variable's columns, by its name.
    [[nodiscard]] spaces::Value value(Span<const double> point, std::string_view name) const {
        return part(point, find(name));
    }
    /// Whether the variable of that name has an effect at a point.
    [[nodiscard]] bool is_active(Span<const double> point, std::string_view name) const;
    /// Sets a flag for each variable that has an effect at a point, or at a row of coordinates.
    void find_active(Span<const double> row, bool coordinates, std::vector<char>& active) const;
    /// Whether another variable's activity depends on this one.
    [[nodiscard]] bool is_parent(std::size_t variable) const;

    /// Whether all variables are numeric and always active, so that any search can take it.
    [[nodiscard]] bool is_box() const noexcept;
    /// How many columns belong to continuous variables.
    [[nodiscard]] std::size_t continuous_columns() const;
    /// Whether a continuous variable is active in a row of values.
    [[nodiscard]] bool has_continuous_at(Span<const double> row) const;
    /// The box that holds all points, and the one that holds all coordinates.
    [[nodiscard]] Bounds bounds() const;
    [[nodiscard]] Bounds coordinate_bounds() const;
    /// A flag for each column of coordinates that is numeric and takes only whole numbers.
    [[nodiscard]] std::vector<bool> whole_columns() const;
    /// The number of distinct points; infinite if there are too many to count.
    [[nodiscard]] double count() const;
    /// All variables and conditions in one line.
    [[nodiscard]] std::string describe() const;
    /// The point of the variables' guesses, with the middle of its axis for a numeric variable
    /// without one; no rows if none has a guess.
    [[nodiscard]] Matrix guess() const;

    /// A row with the values that `decode` gives to inactive variables.
    [[nodiscard]] Span<const double> idle_point() const noexcept { return idle_point_; }

    void sample(Span<double> coordinates, Random& random) const;
    /// Between two rows of coordinates: the root mean square of the variables' distances. A
    /// variable that is active in only one counts as 1, and one that is active in neither is left
    /// out.
    [[nodiscard]] double distance(Span<const double> first, Span<const double> second) const;
    /// The same, with `between(variable, first value, second value)` for a variable's distance.
    template <class Between>
    [[nodiscard]] double distance(Span<const double> first, Span<const double> second,
                                  const Between& between) const;
    /// Whether a row, such as one from a checkpoint, holds valid coordinates.
    [[nodiscard]] bool holds(Span<const double> coordinates) const;
    [[nodiscard]] bool holds_all(MatrixView coordinates) const;

    /// Turns coordinates into their point, in place. Each inactive variable gets one fixed, valid
    /// value, so that equal designs have equal rows.
    void decode(Span<double> row) const;
    /// Turns a point into coordinates, in place; the columns of inactive variables are ignored.
    /// @throws std::invalid_argument naming the variable whose value is not allowed.
    void encode(Span<double> row) const;

private:
    /// A condition with its parent found and its values sorted.
    struct Link {
        std::size_t parent;
        std::vector<double> values;
    };

    void link(std::size_t variable, const Condition& condition);
    void order_by_conditions();
    [[nodiscard]] std::string fault(std::size_t variable, spaces::Value value) const;

    std::vector<Entry> entries_;
    std::vector<std::size_t> offsets_;
    std::vector<std::vector<Link>> links_;
    /// The variables that have conditions, each after its parents.
    std::vector<std::size_t> conditional_;
    /// For each variable, the values that conditions name.
    std::vector<std::vector<double>> named_values_;
    /// The values of inactive variables.
    std::vector<double> idle_point_;
};

/// The description of a problem on `space`.
[[nodiscard]] Description describe(Space space, std::size_t objectives = 1, std::string label = {});

template <class Between>
double Space::distance(Span<const double> first, Span<const double> second,
                       const Between& between) const {
    thread_local std::vector<char> in_first;
    thread_local std::vector<char> in_second;
    find_active(first, true, in_first);
    find_active(second, true, in_second);
    double squares = 0.0;
    double counted = 0.0;
    for (std::size_t variable = 0; variable < size(); ++variable) {
        if (!in_first[variable] && !in_second[variable]) continue;
        const double apart = in_first[variable] && in_second[variable]
                                 ? between(variable, part(first, variable), part(second, variable))
                                 : 1.0;
        squares += apart * apart;
        counted += 1.0;
    }
    return std::sqrt(squares / counted);
}

}  // namespace evodiv
