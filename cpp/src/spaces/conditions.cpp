// The part of `Space` that deals with conditions: which variables are active, and so how many
// distinct points there are.

#include <algorithm>
#include <iterator>
#include <stdexcept>

#include "evodiv/spaces/space.hpp"

namespace evodiv {
namespace {

/// Counting gives up after this many combinations of conditions.
constexpr std::size_t most_counting_work = 1'000'000;
/// Stands for any value of a parent that no condition names.
constexpr double unnamed_value = -infinity;

}  // namespace

void Space::link(std::size_t variable, const Condition& condition) {
    try {
        const std::size_t parent = find(condition.parent);
        const spaces::Variable& type = *entries_[parent].type;
        if (type.width() != 1 || type.count() == infinity) {
            throw std::invalid_argument("'" + condition.parent +
                                        "' is no single choice or integer");
        }
        if (condition.values.empty()) throw std::invalid_argument("no values are listed");
        std::vector<double> values = condition.values;
        for (double& value : values) {
            const std::string wrong = fault(parent, {&value, 1});
            if (!wrong.empty()) throw std::invalid_argument(wrong);
            type.encode({&value, 1});
            type.decode({&value, 1});
        }
        std::sort(values.begin(), values.end());
        std::vector<double>& named = named_values_[parent];
        named.insert(named.end(), values.begin(), values.end());
        std::sort(named.begin(), named.end());
        named.erase(std::unique(named.begin(), named.end()), named.end());
        links_[variable].push_back({parent, std::move(values)});
    } catch (const std::invalid_argument& error) {
        throw std::invalid_argument("the condition (when) of '" + entries_[variable].name +
                                    "': " + error.what());
    }
}

void Space::order_by_conditions() {
    std::vector<char> placed(size());
    const auto unplaced_parent = [&](std::size_t variable) {
        for (const Link& link : links_[variable]) {
            if (!placed[link.parent]) return link.parent;
        }
        return size();
    };
    for (bool progress = true; progress;) {
        progress = false;
        for (std::size_t variable = 0; variable < size(); ++variable) {
            if (placed[variable] || unplaced_parent(variable) != size()) continue;
            if (!links_[variable].empty()) conditional_.push_back(variable);
            placed[variable] = 1;
            progress = true;
        }
    }
    auto stuck =
        static_cast<std::size_t>(std::find(placed.begin(), placed.end(), 0) - placed.begin());
    if (stuck == size()) return;
    for (std::size_t step = 0; step < size(); ++step) stuck = unplaced_parent(stuck);
    std::string circle = "'" + entries_[stuck].name + "'";
    std::size_t variable = stuck;
    do {
        variable = unplaced_parent(variable);
        circle += " needs '" + entries_[variable].name + "'";
    } while (variable != stuck);
    throw std::invalid_argument("the conditions (when) go in a circle: " + circle);
}

void Space::find_active(Span<const double> row, bool coordinates, std::vector<char>& active) const {
    active.assign(size(), 1);
    for (const std::size_t variable : conditional_) {
        for (const Link& link : links_[variable]) {
            double value = row[offsets_[link.parent]];
            if (coordinates) entries_[link.parent].type->decode({&value, 1});
            if (active[link.parent] &&
                std::binary_search(link.values.begin(), link.values.end(), value)) {
                continue;
            }
            active[variable] = 0;
        }
    }
}

bool Space::is_active(Span<const double> point, std::string_view name) const {
    thread_local std::vector<char> active;
    find_active(point, false, active);
    return active[find(name)] != 0;
}

double Space::count() const {
    // Parents come first, so that each is known to be active or not when its turn comes.
    std::vector<std::size_t> parents;
    for (std::size_t variable = 0; variable < size(); ++variable) {
        if (is_parent(variable) && links_[variable].empty()) parents.push_back(variable);
    }
    std::copy_if(conditional_.begin(), conditional_.end(), std::back_inserter(parents),
                 [&](std::size_t variable) { return is_parent(variable); });
    // An odometer runs through the parents' named values, and one that stands for all others.
    std::vector<std::size_t> digits(size());
    std::vector<double> point(width());
    std::vector<char> active;
    double total = 0.0;
    for (std::size_t work = 0; work < most_counting_work && total < infinity; work += size()) {
        for (const std::size_t parent : parents) {
            const std::vector<double>& named = named_values_[parent];
            point[offsets_[parent]] =
                digits[parent] < named.size() ? named[digits[parent]] : unnamed_value;
        }
        find_active(point, false, active);
        double points = 1.0;
        for (std::size_t variable = 0; variable < size() && points > 0.0; ++variable) {
            const std::size_t named = named_values_[variable].size();
            if (!active[variable] || digits[variable] < named) continue;
            const double values = entries_[variable].type->count() - static_cast<double>(named);
            points = values > 0.0 ? points * values : 0.0;
        }
        total += points;
        auto turning = parents.rbegin();
        for (; turning != parents.rend(); ++turning) {
            if (active[*turning] && ++digits[*turning] <= named_values_[*turning].size()) break;
            digits[*turning] = 0;
        }
        if (turning == parents.rend()) return total;
    }
    return infinity;
}

}  // namespace evodiv
