#include "suite.hpp"

#include <stdexcept>
#include <utility>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/messages.hpp"

namespace evodiv::suites {

Request::Request(const std::string& name, int number, std::optional<std::size_t> objectives,
                 Options given)
    : name_(name),
      number_(number),
      n_obj_(objectives.value_or(0)),
      binder_(name, std::move(given)) {
    if (!objectives) return;
    const std::size_t wanted = count("n_obj", n_obj_, 1, max_objectives);
    if (wanted != n_obj_) {
        refuse("n_obj is always " + std::to_string(n_obj_) + ", got " + std::to_string(wanted));
    }
}

void Request::choose_n_obj(std::size_t usual) { n_obj_ = count("n_obj", usual, 2, max_objectives); }

std::size_t Request::n_var(std::size_t usual, std::size_t fewest) {
    return count("n_var", usual, fewest, max_variables);
}

std::size_t Request::count(const char* option, std::size_t usual, std::size_t lowest,
                           std::size_t highest) {
    std::optional<std::size_t> given;
    binder_.count(option, given, lowest, highest);
    const std::size_t value = given.value_or(usual);
    record(option, static_cast<double>(value), value == usual);
    return value;
}

double Request::real(const char* option, double usual, double lowest, double highest) {
    std::optional<double> given;
    binder_.real(option, given, lowest, highest);
    const double value = given.value_or(usual);
    record(option, value, value == usual);
    return value;
}

std::optional<std::uint64_t> Request::seed(const char* option) {
    std::optional<std::size_t> given;
    binder_.count(option, given, 0, UINT32_MAX);
    record(option, given ? OptionValue{static_cast<double>(*given)} : OptionValue{}, !given);
    return given;
}

std::string Request::folder(const char* option) {
    std::string given;
    binder_.text(option, given);
    record(option, given.empty() ? OptionValue{} : OptionValue{given}, true);
    return given;
}

void Request::refuse(const std::string& reason) const {
    throw std::invalid_argument(name_ + ": " + reason);
}

Options Request::finish() const {
    (void)binder_.finish();
    return all_;
}

std::string Request::instance_name() const {
    return unusual_.empty() ? name_ : name_ + "(" + format_options(unusual_) + ")";
}

void Request::record(const char* option, const OptionValue& value, bool is_usual) {
    all_.emplace_back(option, value);
    if (!is_usual) unusual_.emplace_back(option, value);
}

}  // namespace evodiv::suites
