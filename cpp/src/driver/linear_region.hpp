#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "columns.hpp"
#include "evodiv/driver/encoding.hpp"
#include "evodiv/models/polytope.hpp"

namespace evodiv {

/// The points of a problem that satisfy its linear constraints, on any space.
///
/// A searched point is repaired in the user's own values, where the constraints are linear, and
/// encoded again. An inactive variable counts as 0, and an option as its number. The outcome of
/// each call depends on its arguments alone, so there is no state to save.
class LinearRegion {
public:
    /// @throws std::invalid_argument if the constraints are shown to leave no point.
    explicit LinearRegion(const Description& problem);

    /// The sum of what a point of the problem misses the rows by; 0 if it is inside, to rounding or
    /// to the equalities' tolerance.
    [[nodiscard]] double violation(Span<const double> point);
    /// Moves a searched point inside: nearby if it can be, and else anywhere.
    void keep_inside(Span<double> searched, std::uint64_t seed);
    /// False if the search for a first point inside found none. Points may then stay outside.
    [[nodiscard]] bool has_example() const noexcept { return !example_.empty(); }
    /// Draws up to `tries` points inside, until the point of one is `wanted`. Whole numbers are
    /// gone through in turn, since repairs reach only the boundary.
    bool find(Span<double> searched, std::size_t tries, Random& random,
              const std::function<bool(Span<const double>)>& wanted);

private:
    /// A column that has a part in the rows.
    struct Term {
        std::size_t column = 0;
        std::size_t variable = 0;
        /// The number that is repaired is the value, or the count of its steps.
        Affine value;
        double low = 0.0;
        double high = 0.0;
        /// Whether its axis is not even, so that a decoded value has only 13 digits.
        bool bent = false;
        bool logarithmic = false;
        /// Its guess and the scale of that, or 0.
        double guess = 0.0;
        double spread = 0.0;
        bool conditional = false;
        bool parent = false;
    };
    /// The rows over the terms' numbers, with some terms held.
    struct Slice {
        Task task;
        /// None if it is empty.
        std::unique_ptr<Polytope> polytope;
    };
    enum class Fit { outside, barely, inside };
    /// The value of each term that is held.
    using Held = std::vector<std::optional<double>>;

    void find_terms(const Description& problem, const LinearConstraints& given);
    void find_example(const std::optional<std::vector<double>>& inside);
    void gather_rows(const LinearConstraints& given);
    [[nodiscard]] Task task_with(const Held& held, bool widens) const;
    [[nodiscard]] Fit fit(Span<const double> point);
    [[nodiscard]] Fit fit_of(Span<const double> searched);
    // These three are about the point of the latest fit.
    [[nodiscard]] bool is_active(const Term& term) const noexcept {
        return !term.conditional || active_[term.variable] != 0;
    }
    [[nodiscard]] std::vector<double> numbers_at_point() const;
    [[nodiscard]] const Slice& slice_at_point();

    bool repair(Span<double> searched, Random& random);
    bool project_nearby(const Slice& slice, Span<const double> wish, Span<double> numbers);
    void write(Span<const double> numbers, Span<double> searched);

    std::shared_ptr<const Space> space_;
    Encoding encoding_;
    double equality_tolerance_;
    std::vector<Term> terms_;
    /// Over the terms' values: the user's rows, and then the sum of each set of weights among them.
    LinearConstraints rows_;
    /// For each of those sums, a term of it.
    std::vector<std::size_t> weight_sums_;
    SparseRows sparse_;
    /// Whether any term is so.
    bool conditional_ = false;
    bool bent_ = false;
    /// Equalities use their tolerance only if no choice of active variables meets them exactly.
    bool exact_ = true;
    /// Holds the numbers of every point inside, whatever is active there.
    Task widest_;
    std::map<Held, Slice> slices_;
    std::vector<double> example_;

    Matrix point_;
    std::vector<char> active_;
    std::vector<double> values_;
    Projection projection_;
};

}  // namespace evodiv
