#include "evodiv/core/bounds.hpp"

#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/messages.hpp"

namespace evodiv {
namespace {

std::vector<double> repeated_bound(std::size_t count, double bound) {
    require_count("the number of variables", count, 1, max_variables);
    return std::vector<double>(count, bound);
}

const char* fault_of_bounds(double lower, double upper) {
    if (!std::isfinite(lower) || !std::isfinite(upper)) return "bounds must be finite";
    if (lower > upper) return "the lower bound must not exceed the upper one";
    if (lower < -max_bound || upper > max_bound) return "bounds must lie within -1e300 and 1e300";
    return nullptr;
}

}  // namespace

Bounds::Bounds(std::vector<double> lower, std::vector<double> upper)
    : lower_(std::move(lower)), upper_(std::move(upper)) {
    if (lower_.size() != upper_.size()) {
        throw std::invalid_argument("there are " + std::to_string(lower_.size()) +
                                    " lower bounds but " + std::to_string(upper_.size()) +
                                    " upper bounds");
    }
    require_count("the number of variables", size(), 1, max_variables);
    for (std::size_t variable = 0; variable < size(); ++variable) {
        if (const char* fault = fault_of_bounds(lower_[variable], upper_[variable])) {
            throw std::invalid_argument("variable " + std::to_string(variable) + " has bounds (" +
                                        format_number(lower_[variable]) + ", " +
                                        format_number(upper_[variable]) + "): " + fault);
        }
    }
}

Bounds::Bounds(std::size_t count, double lower, double upper)
    : Bounds(repeated_bound(count, lower), repeated_bound(count, upper)) {}

}  // namespace evodiv
