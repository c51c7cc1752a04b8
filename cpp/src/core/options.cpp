#include "evodiv/core/options.hpp"

#include <cmath>
#include <sstream>
#include <stdexcept>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/messages.hpp"

namespace evodiv {
namespace {

struct OptionFormatter {
    std::string operator()(std::monostate /*unset*/) const { return "None"; }
    std::string operator()(bool value) const { return value ? "True" : "False"; }
    std::string operator()(double value) const { return format_number(value); }
    std::string operator()(const std::string& value) const { return "'" + value + "'"; }
    std::string operator()(const std::vector<double>& values) const {
        std::string listed;
        for (const double value : values) {
            listed += (listed.empty() ? "" : ", ") + format_number(value);
        }
        return "[" + listed + "]";
    }
};

bool is_none(const OptionValue* value) {
    return value != nullptr && std::holds_alternative<std::monostate>(*value);
}

}  // namespace

const OptionValue* OptionBinder::given(std::string_view name) const {
    for (const auto& [key, value] : given_) {
        if (same_name(key, name)) return &value;
    }
    return nullptr;
}

std::string OptionBinder::label(const char* name) const { return owner_ + ": " + name; }

template <class T>
bool OptionBinder::read(const char* name, T& field, const char* kind) const {
    const OptionValue* const value = given(name);
    if (value == nullptr) return false;
    if (!std::holds_alternative<T>(*value)) {
        throw std::invalid_argument(label(name) + " must be " + kind + ", got " +
                                    std::visit(OptionFormatter{}, *value));
    }
    field = std::get<T>(*value);
    return true;
}

template <class T>
bool OptionBinder::is_unset(const char* name, std::optional<T>& field) {
    const OptionValue* const value = given(name);
    if (!is_none(value) && (value != nullptr || field)) return false;
    field.reset();
    bound_.emplace_back(name, std::monostate{});
    return true;
}

void OptionBinder::flag(const char* name, bool& field) {
    read(name, field, "true or false");
    bound_.emplace_back(name, field);
}

void OptionBinder::real(const char* name, double& field, double lowest, double highest) {
    read(name, field, "a number");
    require_within(label(name), field, lowest, highest);
    bound_.emplace_back(name, field);
}

void OptionBinder::real(const char* name, std::optional<double>& field, double lowest,
                        double highest) {
    if (is_unset(name, field)) return;
    double value = field.value_or(0.0);
    real(name, value, lowest, highest);
    field = value;
}

void OptionBinder::real_or_word(const char* name, double& field, double lowest, double highest,
                                const char* word, bool& worded) {
    if (const OptionValue* const value = given(name)) {
        const auto* const text = std::get_if<std::string>(value);
        worded = text != nullptr && same_name(*text, word);
        if (!worded) read(name, field, ("a number or '" + std::string(word) + "'").c_str());
    }
    require_within(label(name), field, lowest, highest);
    bound_.emplace_back(name, worded ? OptionValue{std::string(word)} : OptionValue{field});
}

void OptionBinder::count(const char* name, std::size_t& field, std::size_t lowest,
                         std::size_t highest) {
    auto value = static_cast<double>(field);
    real(name, value, static_cast<double>(lowest), static_cast<double>(highest));
    if (value != std::floor(value)) {
        throw std::invalid_argument(label(name) + " must be a whole number, got " +
                                    format_number(value));
    }
    field = static_cast<std::size_t>(value);
}

void OptionBinder::count(const char* name, std::optional<std::size_t>& field, std::size_t lowest,
                         std::size_t highest) {
    if (is_unset(name, field)) return;
    std::size_t value = field.value_or(0);
    count(name, value, lowest, highest);
    field = value;
}

void OptionBinder::reals(const char* name, std::vector<double>& field) {
    if (is_none(given(name))) {
        field.clear();
    } else {
        read(name, field, "a list of numbers");
    }
    for (const double value : field) require_within(label(name), value, -max_bound, max_bound);
    bound_.emplace_back(name, field.empty() ? OptionValue{} : OptionValue{field});
}

void OptionBinder::text(const char* name, std::string& field) {
    if (is_none(given(name))) {
        field.clear();
    } else {
        read(name, field, "text");
    }
    bound_.emplace_back(name, field.empty() ? OptionValue{} : OptionValue{field});
}

std::size_t OptionBinder::choose(const char* name, std::size_t current,
                                 const std::vector<std::string>& labels) {
    std::string chosen;
    if (read(name, chosen, "a name")) current = find_name(owner_ + " " + name, chosen, labels);
    require_count(label(name), current, 0, labels.size() - 1);
    bound_.emplace_back(name, labels[current]);
    return current;
}

void OptionBinder::choose_several(const char* name, std::uint64_t& bits,
                                  const std::vector<std::string>& labels) {
    const OptionValue* const value = given(name);
    // An empty list has no type, and so arrives as one of numbers.
    if (is_none(value) || (value != nullptr && *value == OptionValue{std::vector<double>{}})) {
        bits = 0;
    } else if (std::string text; read(name, text, "a name or a list of names")) {
        bits = 0;
        std::istringstream words(text);
        for (std::string word; std::getline(words >> std::ws, word, ',');) {
            const std::size_t chosen = find_name(owner_ + " " + name, word, labels);
            if (chosen != 0) bits |= std::uint64_t{1} << chosen;
        }
    }
    std::string listed;
    for (std::size_t each = 1; each < labels.size(); ++each) {
        if ((bits >> each & 1U) != 0) listed += (listed.empty() ? "" : ",") + labels[each];
    }
    bound_.emplace_back(name, listed.empty() ? labels[0] : listed);
}

Options OptionBinder::finish() const {
    std::vector<std::string> known;
    known.reserve(bound_.size());
    for (const auto& option : bound_) known.push_back(option.first);
    for (const auto& option : given_) (void)find_name(owner_ + " option", option.first, known);
    return bound_;
}

std::string format_options(const Options& options) {
    std::string line;
    for (const auto& [name, value] : options) {
        line += (line.empty() ? "" : ", ") + name + "=" + std::visit(OptionFormatter{}, value);
    }
    return line;
}

}  // namespace evodiv
