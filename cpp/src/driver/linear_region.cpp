#include "linear_region.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "evodiv/core/interruption.hpp"
#include "evodiv/driver/point_cache.hpp"
#include "evodiv/spaces/choice.hpp"
#include "evodiv/spaces/real.hpp"
#include "evodiv/spaces/simplex.hpp"
#include "evodiv/spaces/space.hpp"
#include "lattice_walk.hpp"

namespace evodiv {
namespace {

/// Shares of a row's terms: what the order of their sum may change, and what the 13 digits of a
/// decoded value may.
constexpr double sum_rounding = std::numeric_limits<double>::epsilon();
constexpr double digits_rounding = 1e-12;
/// The share of their ranges by which a projection may miss a row that leaves it no room.
constexpr double projection_rounding = 16 * sum_rounding;
/// A repair from far away is only as exact as its start is small, so it is repeated.
constexpr std::size_t most_rounds = 4;
/// A bent term first moves by at most so many of its local scales, and then by ever more.
constexpr double first_reach = 4;
constexpr double reach_growth = 32;
/// Random points that are tried for the first point inside, and in place of one beyond repair.
constexpr std::size_t draws_for_example = 1000;
constexpr std::size_t draws_for_a_point = 10;
constexpr std::size_t most_slices = 1000;

template <class Type>
const Type* type_of(const Space* space, std::size_t variable) {
    return space == nullptr ? nullptr : dynamic_cast<const Type*>((*space)[variable].type.get());
}

bool has_part(const LinearConstraints& rows, std::size_t column) {
    for (std::size_t row = 0; row < rows.size(); ++row) {
        if (rows.coefficients(row, column) != 0.0) return true;
    }
    return false;
}

/// A row with a coefficient for an order or the like cannot be kept, so it is made an empty one.
LinearConstraints over_numbers(const Description& problem) {
    LinearConstraints rows = problem.linear;
    const Space* const space = problem.space.get();
    for (std::size_t variable = 0; space != nullptr && variable < space->size(); ++variable) {
        if ((*space)[variable].type->axis() || type_of<spaces::Choice>(space, variable) != nullptr)
            continue;
        for (std::size_t row = 0; row < rows.size(); ++row) {
            const Span<double> all = rows.coefficients.row(row);
            const Span<double> own = space->part(all, variable);
            if (std::all_of(own.begin(), own.end(), [](double value) { return value == 0.0; }))
                continue;
            std::fill(all.begin(), all.end(), 0.0);
            rows.lower[row] = -infinity;
            rows.upper[row] = infinity;
        }
    }
    return rows;
}

}  // namespace

LinearRegion::LinearRegion(const Description& problem)
    : space_(problem.space),
      encoding_(problem),
      equality_tolerance_(problem.equality_tolerance),
      widest_{encoding_.bounds()} {
    // This checks the shapes.
    (void)encoding_.searched(problem.linear);
    const LinearConstraints rows = over_numbers(problem);
    find_terms(problem, rows);
    gather_rows(rows);
    const Held none(terms_.size());
    widest_ = task_with(none, true);
    auto polytope = std::make_unique<Polytope>(widest_);
    const std::optional<std::vector<double>> inside = polytope->example();
    if (!conditional_) slices_.emplace(none, Slice{widest_, std::move(polytope)});
    find_example(inside);
    if (has_example() || !conditional_) return;
    exact_ = false;
    slices_.clear();
    find_example(inside);
}

/// @param inside The numbers of a point in the widest polytope.
void LinearRegion::find_example(const std::optional<std::vector<double>>& inside) {
    Random random(0);
    std::vector<double> searched(encoding_.bounds().size());
    const std::size_t draws = conditional_ ? draws_for_example : 2 * draws_for_a_point;
    for (std::size_t draw = 0; draw < draws && !has_example(); ++draw) {
        encoding_.sample(searched, random);
        (void)fit_of(searched);
        if (inside && !conditional_ && draw == draws_for_a_point) write(*inside, searched);
        if (repair(searched, random)) example_ = searched;
    }
}

void LinearRegion::find_terms(const Description& problem, const LinearConstraints& given) {
    const Space* const space = space_.get();
    const Bounds& coordinates = encoding_.coordinate_bounds();
    for (std::size_t variable = 0, first = 0; first < coordinates.size(); ++variable) {
        const std::size_t end = space != nullptr ? space->offset(variable + 1) : first + 1;
        Term term{0, variable, {}, coordinates.lower()[first], coordinates.upper()[first]};
        term.value.whole = variable < problem.integrality.size() && problem.integrality[variable];
        if (space != nullptr) {
            const spaces::Variable& type = *(*space)[variable].type;
            const std::optional<spaces::Axis> axis = type.axis();
            term.value.whole = !axis || axis->whole;
            term.high = type.range().high;
            term.low = axis && type.count() == 1.0 ? term.high : type.range().low;
            term.bent = axis && !axis->plain && !axis->whole;
            term.conditional = !(*space)[variable].when.empty();
            term.parent = space->is_parent(variable);
        }
        if (const auto* const real = type_of<spaces::Real>(space, variable)) {
            if (const std::optional<double> step = real->settings().step) {
                term.value = {term.low, *step, true};
                term.high = std::round((term.high - term.low) / *step);
                term.low = 0.0;
                term.bent = false;
            }
            term.logarithmic = real->settings().log;
            term.spread = real->spread();
            term.guess = term.spread == 0.0 ? 0.0 : real->settings().start.value_or(0.0);
        }
        std::vector<std::size_t> columns;
        for (std::size_t column = first; column < end; ++column) {
            if (has_part(given, column)) columns.push_back(column);
        }
        if (!columns.empty() && type_of<spaces::Simplex>(space, variable) != nullptr) {
            weight_sums_.push_back(terms_.size());
            columns.resize(end - first);
            std::iota(columns.begin(), columns.end(), first);
        }
        for (const std::size_t column : columns) terms_.emplace_back(term).column = column;
        first = end;
    }
    // Rows of zeros still have limits to meet, and a polytope needs a variable.
    if (terms_.empty()) terms_.emplace_back();
    conditional_ = std::any_of(terms_.begin(), terms_.end(), std::mem_fn(&Term::conditional));
    bent_ = std::any_of(terms_.begin(), terms_.end(), std::mem_fn(&Term::bent));
}

void LinearRegion::gather_rows(const LinearConstraints& given) {
    rows_ = {Matrix(given.size() + weight_sums_.size(), terms_.size()), given.lower, given.upper};
    rows_.lower.resize(rows_.size(), 1.0);
    rows_.upper.resize(rows_.size(), 1.0);
    for (std::size_t place = 0; place < terms_.size(); ++place) {
        for (std::size_t row = 0; row < given.size(); ++row) {
            rows_.coefficients(row, place) = given.coefficients(row, terms_[place].column);
        }
        for (std::size_t sum = 0; sum < weight_sums_.size(); ++sum) {
            const bool is_part = terms_[weight_sums_[sum]].variable == terms_[place].variable;
            rows_.coefficients(given.size() + sum, place) = is_part ? 1.0 : 0.0;
        }
    }
    sparse_.assign(rows_.coefficients);
}

/// @param widens Whether conditional terms range over all that they can be, active or not.
Task LinearRegion::task_with(const Held& held, bool widens) const {
    std::vector<std::optional<Affine>> maps;
    std::vector<double> lower;
    std::vector<double> upper;
    std::vector<bool> integral;
    for (std::size_t place = 0; place < terms_.size(); ++place) {
        const Term& term = terms_[place];
        Affine map = term.value;
        lower.push_back(term.low);
        upper.push_back(term.high);
        if (const std::optional<double> value = held[place]) {
            map = {*value, 0.0};
            lower.back() = upper.back() = 0.0;
        } else if (widens && term.conditional) {
            lower.back() = std::min(map.origin + map.unit * term.low, 0.0);
            upper.back() = std::max(map.origin + map.unit * term.high, 0.0);
            map = {};
        }
        integral.push_back(map.whole);
        maps.emplace_back(map);
    }
    LinearConstraints rows = rows_;
    for (std::size_t sum = 0; sum < weight_sums_.size(); ++sum) {
        const std::size_t row = rows.size() - weight_sums_.size() + sum;
        if (held[weight_sums_[sum]]) rows.lower[row] = rows.upper[row] = 0.0;
        if (widens && terms_[weight_sums_[sum]].conditional) rows.lower[row] = 0.0;
    }
    std::vector<std::size_t> all(terms_.size());
    std::iota(all.begin(), all.end(), std::size_t{0});
    Task task{Bounds(lower, upper)};
    task.integral = std::move(integral);
    task.equality_tolerance = widens || !exact_ ? equality_tolerance_ : 0.0;
    task.linear = substituted(rows, maps, all, task.bounds);
    return task;
}

/// Inactive terms are held, and so are those that decide what is active.
const LinearRegion::Slice& LinearRegion::slice_at_point() {
    Held held(terms_.size());
    for (std::size_t place = 0; place < terms_.size() && conditional_; ++place) {
        const Term& term = terms_[place];
        if (term.parent || !is_active(term)) held[place] = values_[place];
    }
    if (const auto known = slices_.find(held); known != slices_.end()) return known->second;
    if (slices_.size() == most_slices) slices_.clear();
    Slice slice{task_with(held, false), nullptr};
    try {
        slice.polytope = std::make_unique<Polytope>(slice.task);
    } catch (const std::invalid_argument&) {  // NOLINT(bugprone-empty-catch)
        // No point is inside while just these variables are active.
    }
    return slices_.emplace(std::move(held), std::move(slice)).first->second;
}

LinearRegion::Fit LinearRegion::fit(Span<const double> point) {
    if (conditional_) space_->find_active(point, false, active_);
    values_.clear();
    for (const Term& term : terms_) values_.push_back(is_active(term) ? point[term.column] : 0.0);
    Fit worst = Fit::inside;
    for (std::size_t row = 0; row + weight_sums_.size() < rows_.size(); ++row) {
        double size = 0.0;
        double widest = 0.0;
        bool is_discrete = true;
        for (const auto& [place, coefficient] : sparse_.row(row)) {
            const Term& term = terms_[place];
            size +=
                std::abs(coefficient) * std::max(std::abs(values_[place]), std::abs(term.guess));
            if (!term.bent)
                widest += std::abs(coefficient * term.value.unit) * std::max(-term.low, term.high);
            is_discrete &= term.value.whole;
        }
        const double value = sparse_.activity(row, values_);
        const double miss = std::max(rows_.lower[row] - value, value - rows_.upper[row]);
        const bool is_equality = rows_.lower[row] == rows_.upper[row];
        const double rounding = digits_rounding * size;
        if (miss <= (is_equality || is_discrete ? rounding : -sum_rounding * size)) continue;
        if (!(miss <= rounding + projection_rounding * widest +
                          (is_equality ? equality_tolerance_ : 0.0))) {
            return Fit::outside;
        }
        worst = Fit::barely;
    }
    return worst;
}

LinearRegion::Fit LinearRegion::fit_of(Span<const double> searched) {
    encoding_.decode({searched.data(), 1, searched.size()}, point_);
    return fit(point_.row(0));
}

std::vector<double> LinearRegion::numbers_at_point() const {
    std::vector<double> numbers(terms_.size());
    for (std::size_t place = 0; place < terms_.size(); ++place) {
        numbers[place] = (values_[place] - terms_[place].value.origin) / terms_[place].value.unit;
    }
    return numbers;
}

double LinearRegion::violation(Span<const double> point) {
    if (fit(point) != Fit::outside) return 0.0;
    double sum = 0.0;
    for (std::size_t row = 0; row + weight_sums_.size() < rows_.size(); ++row) {
        const double value = sparse_.activity(row, values_);
        sum += std::max({rows_.lower[row] - value, value - rows_.upper[row], 0.0});
    }
    return sum;
}

void LinearRegion::keep_inside(Span<double> searched, std::uint64_t seed) {
    Random random(seed ^ Fingerprint(searched).low);
    if (repair(searched, random) || !has_example()) return;
    for (std::size_t draw = 0; draw < draws_for_a_point; ++draw) {
        encoding_.sample(searched, random);
        if (repair(searched, random)) return;
    }
    std::copy(example_.begin(), example_.end(), searched.begin());
}

bool LinearRegion::repair(Span<double> searched, Random& random) {
    allow_interruption();
    for (std::size_t round = 0; round < most_rounds; ++round) {
        if (fit_of(searched) == Fit::inside) return true;
        const Slice& slice = slice_at_point();
        if (!slice.polytope) return false;
        std::vector<double> wish = numbers_at_point();
        for (std::size_t place = 0; place < wish.size(); ++place) {
            wish[place] = slice.task.bounds.clamp(place, wish[place]);
        }
        std::vector<double> numbers = wish;
        const bool repaired = slice.polytope->repair(numbers, random);
        if (!(bent_ && project_nearby(slice, wish, numbers)) && !repaired) return false;
        write(numbers, searched);
    }
    return fit_of(searched) != Fit::outside;
}

/// The range of a bent term may span thirty decades, which says nothing of the scale at a point.
/// So the continuous terms are projected within a box around the wish, which grows until it holds
/// a point. Distances then count about as they do for the search.
bool LinearRegion::project_nearby(const Slice& slice, Span<const double> wish,
                                  Span<double> numbers) {
    const Bounds& range = slice.task.bounds;
    std::vector<double> lower = range.lower();
    std::vector<double> upper = range.upper();
    std::vector<double> units(terms_.size());
    std::vector<double> found;
    bool grows = true;
    for (double reach = first_reach; grows; reach *= reach_growth) {
        grows = false;
        for (std::size_t place = 0; place < terms_.size(); ++place) {
            const Term& term = terms_[place];
            if (slice.task.integral[place]) {
                lower[place] = upper[place] = std::round(numbers[place]);
            } else if (range.width(place) > 0.0 && (term.logarithmic || term.spread != 0.0)) {
                const double scale =
                    term.logarithmic ? wish[place]
                                     : std::max(term.spread, std::abs(wish[place] - term.guess));
                lower[place] = range.clamp(place, wish[place] - reach * scale);
                upper[place] = range.clamp(place, wish[place] + reach * scale);
                grows |= upper[place] - lower[place] < range.width(place) && std::isfinite(reach);
            }
            units[place] = upper[place] > lower[place] ? upper[place] - lower[place] : 1.0;
        }
        // Inequalities get room for the digits that decoding drops, unless they leave none.
        for (const double share : {digits_rounding, 0.0}) {
            LinearConstraints rows = slice.polytope->rows();
            for (std::size_t row = 0; row < rows.size(); ++row) {
                double margin = 0.0;
                for (const auto& [place, coefficient] : sparse_.row(row)) {
                    if (!terms_[place].bent) continue;
                    margin +=
                        share * std::abs(coefficient) *
                        std::max({-lower[place], upper[place], std::abs(terms_[place].guess)});
                }
                margin = std::min(margin, (rows.upper[row] - rows.lower[row]) / 4);
                rows.lower[row] += margin;
                rows.upper[row] -= margin;
            }
            projection_.assign(rows, lower, upper, units);
            found.assign(wish.begin(), wish.end());
            if (projection_.project(found) != Projection::Outcome::inside) continue;
            std::copy(found.begin(), found.end(), numbers.begin());
            return true;
        }
    }
    return false;
}

/// Only the coordinates whose values change are written. @pre `fit_of(searched)` came last.
void LinearRegion::write(Span<const double> numbers, Span<double> searched) {
    const Span<double> point = point_.row(0);
    const std::vector<std::size_t>& free = encoding_.free_columns();
    std::vector<char> changed(point.size());
    std::vector<std::size_t> variables;
    for (std::size_t place = 0; place < terms_.size(); ++place) {
        const Term& term = terms_[place];
        if (!is_active(term) || (conditional_ && term.parent) || term.low == term.high) continue;
        const double number = term.value.whole ? std::round(numbers[place]) : numbers[place];
        const double value =
            term.value.origin + term.value.unit * std::clamp(number, term.low, term.high);
        const double same_within = term.value.whole ? term.value.unit / 2 : 0.0;
        if (std::abs(value - point[term.column]) <= same_within) continue;
        point[term.column] = value;
        changed[term.column] = 1;
        if (variables.empty() || variables.back() != term.variable)
            variables.push_back(term.variable);
    }
    for (std::size_t each = 0; space_ && each < variables.size(); ++each) {
        const Span<double> part = space_->part(point, variables[each]);
        (*space_)[variables[each]].type->encode(part);
        if (type_of<spaces::Simplex>(space_.get(), variables[each]) == nullptr) continue;
        // Weights are searched up to a factor, which stays as near as may be to the search's own.
        const std::size_t first = space_->offset(variables[each]);
        const double* const before = &searched[static_cast<std::size_t>(
            std::lower_bound(free.begin(), free.end(), first) - free.begin())];
        const double factor = std::min(std::accumulate(before, before + part.size(), 0.0) /
                                           std::accumulate(part.begin(), part.end(), 0.0),
                                       1.0 / *std::max_element(part.begin(), part.end()));
        for (double& weight : part) weight = factor > 0.0 ? std::min(weight * factor, 1.0) : weight;
        std::fill_n(&changed[first], part.size(), 1);
    }
    for (std::size_t place = 0; place < free.size(); ++place) {
        if (changed[free[place]] != 0) searched[place] = point[free[place]];
    }
}

bool LinearRegion::find(Span<double> searched, std::size_t tries, Random& random,
                        const std::function<bool(Span<const double>)>& wanted) {
    LatticeWalk walk(widest_);
    for (std::size_t draw = 0; draw < 2 * tries && has_example(); ++draw) {
        encoding_.sample(searched, random);
        if (draw % 2 == 1) {
            (void)fit_of(searched);
            std::vector<double> numbers = numbers_at_point();
            if (!walk.next(numbers, random)) continue;
            write(numbers, searched);
        }
        if (repair(searched, random) && wanted(point_.row(0))) return true;
    }
    return false;
}

}  // namespace evodiv
