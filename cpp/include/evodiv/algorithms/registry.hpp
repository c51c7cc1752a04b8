#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "evodiv/core/algorithm.hpp"

namespace evodiv {

/// The names of all algorithms, or of those for `n_obj` objectives if that is not 0.
[[nodiscard]] std::vector<std::string> algorithm_names(std::size_t n_obj = 0);

/// The algorithm of that name, in any case and with any separators.
/// @throws std::invalid_argument for an unknown name or option, or a value out of range.
[[nodiscard]] std::unique_ptr<Algorithm> make_algorithm(std::string_view name,
                                                        const Options& options = {});

}  // namespace evodiv
