#pragma once

// The CEC2014 and CEC2017 functions as the organisers' programs compute them (Liang, Qu and
// Suganthan, 2013; Awad, Ali, Liang, Qu and Suganthan, 2016), where those differ from the reports.

#include <cstddef>
#include <vector>

namespace evodiv::suites::cec {

enum class Basic {
    elliptic,
    cigar,
    discus,
    powers,
    zakharov,
    rosenbrock,
    ackley,
    weierstrass,
    griewank,
    rastrigin,
    schwefel,
    katsuura,
    happycat,
    hgbat,
    grierosen,
    schaffer6,
    schaffer7,
    levy,
    lunacek
};

/// A basic function over so many tenths of the variables.
struct Part {
    Basic basic;
    std::size_t tenths;
};

/// One basic function, or a hybrid of several, around its own centre.
struct Ingredient {
    std::vector<Part> parts;
    bool rotated = true;
    /// The reach and the factor of a composition's component.
    double sigma = 1.0;
    double lambda = 1.0;

    [[nodiscard]] bool is_hybrid() const noexcept { return parts.size() > 1; }
};

/// Several ingredients make a composition function.
using Recipe = std::vector<Ingredient>;

/// @pre `year` is 2014 or 2017, and `number` between 1 and 30.
[[nodiscard]] Recipe recipe_of(int year, int number);

/// The numbers of variables for which the organisers give data.
[[nodiscard]] std::vector<std::size_t> dimensions_of(int year, int number);

}  // namespace evodiv::suites::cec
