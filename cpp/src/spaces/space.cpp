#include "evodiv/spaces/space.hpp"

#include <algorithm>
#include <stdexcept>
#include <unordered_set>

#include "evodiv/core/messages.hpp"

namespace evodiv {
namespace {

spaces::Range coordinate_range(const spaces::Variable& type) {
    return type.axis() ? type.axis()->range : type.range();
}

template <class RangeOf>
Bounds box_of(const Space& space, const RangeOf& range_of) {
    std::vector<double> lower;
    std::vector<double> upper;
    for (std::size_t variable = 0; variable < space.size(); ++variable) {
        const spaces::Variable& type = *space[variable].type;
        lower.insert(lower.end(), type.width(), range_of(type).low);
        upper.insert(upper.end(), type.width(), range_of(type).high);
    }
    return {lower, upper};
}

const double* first_outside(spaces::Value value, spaces::Range range) {
    return std::find_if(value.begin(), value.end(), [&](double column) {
        return !(column >= range.low && column <= range.high);
    });
}

}  // namespace

Space::Space(std::vector<Entry> entries)
    : entries_(std::move(entries)), offsets_{0}, links_(size()), named_values_(size()) {
    if (entries_.empty()) throw std::invalid_argument("a space needs at least one variable");
    std::unordered_set<std::string_view> names;
    for (const Entry& entry : entries_) {
        if (!names.insert(entry.name).second) {
            throw std::invalid_argument("two variables are named '" + entry.name + "'");
        }
        if (!entry.type) throw std::invalid_argument("'" + entry.name + "' has no type");
        require_count("the width of '" + entry.name + "'", entry.type->width(), 1, max_variables);
        offsets_.push_back(offsets_.back() + entry.type->width());
    }
    require_count("the number of values in a point", width(), 1, max_variables);
    for (std::size_t variable = 0; variable < size(); ++variable) {
        for (const Condition& condition : entries_[variable].when) link(variable, condition);
    }
    order_by_conditions();
    idle_point_.resize(width());
    Random random(0);
    for (const std::size_t variable : conditional_) {
        const spaces::ValueRef value = part(Span<double>(idle_point_), variable);
        const spaces::Variable& type = *entries_[variable].type;
        type.sample(value, random);
        if (type.axis()) std::fill(value.begin(), value.end(), type.axis()->range.low);
        if (type.guess()) std::fill(value.begin(), value.end(), *type.guess());
        if (!type.guess()) type.decode(value);
    }
}

std::size_t Space::find(std::string_view name) const {
    for (std::size_t variable = 0; variable < size(); ++variable) {
        if (entries_[variable].name == name) return variable;
    }
    std::vector<std::string> names;
    names.reserve(size());
    for (const Entry& entry : entries_) names.push_back(entry.name);
    // This throws with the nearest name, unless one differs only in case or punctuation.
    const std::size_t similar = find_name("variable", name, names);
    throw std::invalid_argument("unknown variable '" + std::string(name) + "'; did you mean '" +
                                names[similar] + "'?");
}

bool Space::is_parent(std::size_t variable) const { return !named_values_[variable].empty(); }

bool Space::is_box() const noexcept {
    return conditional_.empty() &&
           std::all_of(entries_.begin(), entries_.end(),
                       [](const Entry& entry) { return entry.type->axis().has_value(); });
}

std::size_t Space::continuous_columns() const {
    std::size_t columns = 0;
    for (const Entry& entry : entries_)
        columns += entry.type->is_continuous() ? entry.type->width() : 0;
    return columns;
}

bool Space::has_continuous_at(Span<const double> row) const {
    if (continuous_columns() == 0) return false;
    std::vector<char> active;
    find_active(row, false, active);
    for (std::size_t variable = 0; variable < size(); ++variable) {
        if (active[variable] && entries_[variable].type->is_continuous()) return true;
    }
    return false;
}

Bounds Space::bounds() const {
    return box_of(*this, [](const spaces::Variable& type) { return type.range(); });
}

Bounds Space::coordinate_bounds() const { return box_of(*this, coordinate_range); }

std::vector<bool> Space::whole_columns() const {
    std::vector<bool> flags;
    for (const Entry& entry : entries_) {
        const std::optional<spaces::Axis> axis = entry.type->axis();
        flags.insert(flags.end(), entry.type->width(), axis && axis->whole);
    }
    return flags;
}

std::string Space::describe() const {
    std::string text;
    for (std::size_t variable = 0; variable < size(); ++variable) {
        const Entry& entry = entries_[variable];
        text += (text.empty() ? "" : "; ") + entry.name + ": " + entry.type->describe();
        for (const Link& link : links_[variable]) {
            text += " when " + entries_[link.parent].name + " is";
            for (const double value : link.values) text += " " + format_number(value);
        }
    }
    return text;
}

Matrix Space::guess() const {
    const auto has_guess = [](const Entry& entry) { return entry.type->guess().has_value(); };
    Matrix point(0, width());
    if (std::none_of(entries_.begin(), entries_.end(), has_guess)) return point;
    point.resize(1);
    Random random(0);
    sample(point.row(0), random);
    for (std::size_t variable = 0; variable < size(); ++variable) {
        const spaces::Variable& type = *entries_[variable].type;
        const spaces::ValueRef value = part(point.row(0), variable);
        if (const std::optional<double> guess = type.guess()) {
            std::fill(value.begin(), value.end(), *guess);
            type.encode(value);
        } else if (const std::optional<spaces::Axis> axis = type.axis()) {
            std::fill(value.begin(), value.end(), axis->range.low / 2 + axis->range.high / 2);
        }
    }
    decode(point.row(0));
    return point;
}

void Space::sample(Span<double> coordinates, Random& random) const {
    for (std::size_t variable = 0; variable < size(); ++variable) {
        entries_[variable].type->sample(part(coordinates, variable), random);
    }
}

double Space::distance(Span<const double> first, Span<const double> second) const {
    return distance(first, second,
                    [&](std::size_t variable, spaces::Value one, spaces::Value other) {
                        return entries_[variable].type->distance(one, other);
                    });
}

bool Space::holds(Span<const double> coordinates) const {
    for (std::size_t variable = 0; variable < size(); ++variable) {
        const spaces::Variable& type = *entries_[variable].type;
        const spaces::Value value = part(coordinates, variable);
        if (first_outside(value, coordinate_range(type)) != value.end()) return false;
        if (!type.axis() && !type.fault(value).empty()) return false;
    }
    return true;
}

bool Space::holds_all(MatrixView coordinates) const {
    for (std::size_t row = 0; row < coordinates.rows(); ++row) {
        if (!holds(coordinates.row(row))) return false;
    }
    return true;
}

void Space::decode(Span<double> row) const {
    for (std::size_t variable = 0; variable < size(); ++variable) {
        entries_[variable].type->decode(part(row, variable));
    }
    if (conditional_.empty()) return;
    thread_local std::vector<char> active;
    find_active(row, false, active);
    for (const std::size_t variable : conditional_) {
        if (active[variable]) continue;
        const spaces::Value idle = part(Span<const double>(idle_point_), variable);
        std::copy(idle.begin(), idle.end(), part(row, variable).begin());
    }
}

std::string Space::fault(std::size_t variable, spaces::Value value) const {
    const Entry& entry = entries_[variable];
    const spaces::Range range = entry.type->range();
    const double* const outside = first_outside(value, range);
    const std::string wrong = outside == value.end()
                                  ? entry.type->fault(value)
                                  : format_number(*outside) + " is outside the bounds (" +
                                        format_number(range.low) + ", " +
                                        format_number(range.high) + ")";
    return wrong.empty() ? wrong : "variable '" + entry.name + "': " + wrong;
}

void Space::encode(Span<double> row) const {
    std::vector<char> active;
    find_active(row, false, active);
    for (std::size_t variable = 0; variable < size(); ++variable) {
        const spaces::ValueRef value = part(row, variable);
        const spaces::Value idle = part(Span<const double>(idle_point_), variable);
        if (!active[variable]) std::copy(idle.begin(), idle.end(), value.begin());
        const std::string wrong = fault(variable, value);
        if (!wrong.empty()) throw std::invalid_argument(wrong);
        entries_[variable].type->encode(value);
    }
}

Description describe(Space space, std::size_t objectives, std::string label) {
    Description description(space.bounds(), objectives, std::move(label));
    description.space = std::make_shared<const Space>(std::move(space));
    return description;
}

}  // namespace evodiv
