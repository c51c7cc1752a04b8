#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "cec_recipes.hpp"
#include "evodiv/core/matrix.hpp"

namespace evodiv::suites::cec {

/// The part of the organisers' files that one function uses.
struct Data {
    /// One row for each ingredient.
    Matrix centres;
    /// The square matrices of the ingredients, one below the other.
    Matrix rotations;
    /// One permutation of 1..n for each ingredient, if they are hybrids.
    Matrix shuffles;
};

/// @param folder Holds the files or a folder for each suite. If empty, EVODIV_CEC_DATA names it.
/// @throws std::invalid_argument if the data is missing or damaged, saying how to get it.
[[nodiscard]] Data read_data(int year, int number, std::size_t n, const std::string& folder);

}  // namespace evodiv::suites::cec
