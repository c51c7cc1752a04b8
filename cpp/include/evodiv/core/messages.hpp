#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace evodiv {

/// A number as a person would write it in a message.
[[nodiscard]] std::string format_number(double value);

/// A shape in numpy's notation, such as "(3, 2)".
[[nodiscard]] std::string format_shape(std::size_t rows, std::size_t columns);

/// Whether two names are equal apart from case, spaces, '-', '_' and '/'.
[[nodiscard]] bool same_name(std::string_view first, std::string_view second);

/// Position of `name` among `known`, compared by `same_name`.
/// @param kind What the names stand for, such as "algorithm".
/// @throws std::invalid_argument suggesting the nearest known name.
[[nodiscard]] std::size_t find_name(std::string_view kind, std::string_view name,
                                    const std::vector<std::string>& known);

/// @throws std::invalid_argument naming `what`, unless lowest <= value <= highest (so for NaN).
void require_within(std::string_view what, double value, double lowest, double highest);
void require_count(std::string_view what, std::size_t value, std::size_t lowest,
                   std::size_t highest);

}  // namespace evodiv
