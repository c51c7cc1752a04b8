#include "cec_recipes.hpp"

namespace evodiv::suites::cec {
namespace {

using B = Basic;

constexpr std::size_t most_entries = 6;

/// A row of the tables below. A hybrid's list of parts ends at the first part that has no share of
/// the variables.
struct HybridLine {
    Part parts[most_entries];
};

/// A composition ends at its first component without a sigma.
struct CompositionLine {
    struct {
        Basic basic;
        double sigma;
        double lambda;
    } components[most_entries];
};

struct SuiteTables {
    const Basic* simple;
    int first_hybrid;
    const HybridLine* hybrids;
    int first_composition;
    const CompositionLine* compositions;
    /// The hybrids of which F29 and F30 are composed.
    int composed_hybrids[2][3];
};

// clang-format off
constexpr Basic simple_2014[] = {
    B::elliptic, B::cigar, B::discus, B::rosenbrock, B::ackley, B::weierstrass, B::griewank,
    B::rastrigin, B::rastrigin, B::schwefel, B::schwefel, B::katsuura, B::happycat, B::hgbat,
    B::grierosen, B::schaffer6};

constexpr HybridLine hybrids_2014[] = {
    {{{B::schwefel, 3}, {B::rastrigin, 3}, {B::elliptic, 4}}},
    {{{B::cigar, 3}, {B::hgbat, 3}, {B::rastrigin, 4}}},
    {{{B::griewank, 2}, {B::weierstrass, 2}, {B::rosenbrock, 3}, {B::schaffer6, 3}}},
    {{{B::hgbat, 2}, {B::discus, 2}, {B::grierosen, 3}, {B::rastrigin, 3}}},
    {{{B::schaffer6, 1}, {B::hgbat, 2}, {B::rosenbrock, 2}, {B::schwefel, 2}, {B::elliptic, 3}}},
    {{{B::katsuura, 1}, {B::happycat, 2}, {B::grierosen, 2}, {B::schwefel, 2}, {B::ackley, 3}}}};

constexpr CompositionLine compositions_2014[] = {
    {{{B::rosenbrock, 10, 1}, {B::elliptic, 20, 1e-6}, {B::cigar, 30, 1e-26},
      {B::discus, 40, 1e-6}, {B::elliptic, 50, 1e-6}}},
    {{{B::schwefel, 20, 1}, {B::rastrigin, 20, 1}, {B::hgbat, 20, 1}}},
    {{{B::schwefel, 10, 0.25}, {B::rastrigin, 30, 1}, {B::elliptic, 50, 1e-7}}},
    {{{B::schwefel, 10, 0.25}, {B::happycat, 10, 1}, {B::elliptic, 10, 1e-7},
      {B::weierstrass, 10, 2.5}, {B::griewank, 10, 10}}},
    {{{B::hgbat, 10, 10}, {B::rastrigin, 10, 10}, {B::schwefel, 10, 2.5},
      {B::weierstrass, 20, 25}, {B::elliptic, 20, 1e-6}}},
    {{{B::grierosen, 10, 2.5}, {B::happycat, 20, 10}, {B::schwefel, 30, 2.5},
      {B::schaffer6, 40, 5e-4}, {B::elliptic, 50, 1e-6}}}};

constexpr Basic simple_2017[] = {
    B::cigar, B::powers, B::zakharov, B::rosenbrock, B::rastrigin, B::schaffer7, B::lunacek,
    B::rastrigin, B::levy, B::schwefel};

constexpr HybridLine hybrids_2017[] = {
    {{{B::zakharov, 2}, {B::rosenbrock, 4}, {B::rastrigin, 4}}},
    {{{B::elliptic, 3}, {B::schwefel, 3}, {B::cigar, 4}}},
    {{{B::cigar, 3}, {B::rosenbrock, 3}, {B::lunacek, 4}}},
    {{{B::elliptic, 2}, {B::ackley, 2}, {B::schaffer7, 2}, {B::rastrigin, 4}}},
    {{{B::cigar, 2}, {B::hgbat, 2}, {B::rastrigin, 3}, {B::rosenbrock, 3}}},
    {{{B::schaffer6, 2}, {B::hgbat, 2}, {B::rosenbrock, 3}, {B::schwefel, 3}}},
    {{{B::katsuura, 1}, {B::ackley, 2}, {B::grierosen, 2}, {B::schwefel, 2}, {B::rastrigin, 3}}},
    {{{B::elliptic, 2}, {B::ackley, 2}, {B::rastrigin, 2}, {B::hgbat, 2}, {B::discus, 2}}},
    {{{B::cigar, 2}, {B::rastrigin, 2}, {B::grierosen, 2}, {B::weierstrass, 2}, {B::schaffer6, 2}}},
    {{{B::hgbat, 1}, {B::katsuura, 1}, {B::ackley, 2}, {B::rastrigin, 2}, {B::schwefel, 2},
      {B::schaffer7, 2}}}};

constexpr CompositionLine compositions_2017[] = {
    {{{B::rosenbrock, 10, 1}, {B::elliptic, 20, 1e-6}, {B::rastrigin, 30, 1}}},
    {{{B::rastrigin, 10, 1}, {B::griewank, 20, 10}, {B::schwefel, 30, 1}}},
    {{{B::rosenbrock, 10, 1}, {B::ackley, 20, 10}, {B::schwefel, 30, 1}, {B::rastrigin, 40, 1}}},
    {{{B::ackley, 10, 10}, {B::elliptic, 20, 1e-6}, {B::griewank, 30, 10}, {B::rastrigin, 40, 1}}},
    {{{B::rastrigin, 10, 10}, {B::happycat, 20, 1}, {B::ackley, 30, 10}, {B::discus, 40, 1e-6},
      {B::rosenbrock, 50, 1}}},
    {{{B::schaffer6, 10, 5e-4}, {B::schwefel, 20, 1}, {B::griewank, 20, 10},
      {B::rosenbrock, 30, 1}, {B::rastrigin, 40, 10}}},
    {{{B::hgbat, 10, 10}, {B::rastrigin, 20, 10}, {B::schwefel, 30, 2.5}, {B::cigar, 40, 1e-26},
      {B::elliptic, 50, 1e-6}, {B::schaffer6, 60, 5e-4}}},
    {{{B::ackley, 10, 10}, {B::griewank, 20, 10}, {B::discus, 30, 1e-6}, {B::rosenbrock, 40, 1},
      {B::happycat, 50, 1}, {B::schaffer6, 60, 5e-4}}}};

constexpr SuiteTables tables_2014{
    simple_2014, 17, hybrids_2014, 23, compositions_2014, {{17, 18, 19}, {20, 21, 22}}};
constexpr SuiteTables tables_2017{
    simple_2017, 11, hybrids_2017, 21, compositions_2017, {{15, 16, 17}, {15, 18, 19}}};
// clang-format on

constexpr int first_composed_of_hybrids = 29;

const SuiteTables& tables_of(int year) { return year == 2014 ? tables_2014 : tables_2017; }

Ingredient hybrid_ingredient(const SuiteTables& tables, int number) {
    Ingredient hybrid;
    for (const Part& part : tables.hybrids[number - tables.first_hybrid].parts) {
        if (part.tenths > 0) hybrid.parts.push_back(part);
    }
    return hybrid;
}

bool is_rotated(int year, int number, std::size_t component) {
    if (year == 2017) return number != 6;
    return number != 8 && number != 10 && !(number == 23 && component == 4) &&
           !(number == 24 && component == 0);
}

}  // namespace

Recipe recipe_of(int year, int number) {
    const SuiteTables& tables = tables_of(year);
    Recipe recipe;
    const auto add_basic = [&](Basic basic, double sigma, double lambda) {
        recipe.push_back({{{basic, 10}}, is_rotated(year, number, recipe.size()), sigma, lambda});
    };
    if (number < tables.first_hybrid) {
        add_basic(tables.simple[number - 1], 1.0, 1.0);
    } else if (number < tables.first_composition) {
        recipe.push_back(hybrid_ingredient(tables, number));
    } else if (number < first_composed_of_hybrids) {
        for (const auto& each : tables.compositions[number - tables.first_composition].components) {
            if (each.sigma > 0.0) add_basic(each.basic, each.sigma, each.lambda);
        }
    } else {
        for (const int hybrid : tables.composed_hybrids[number - first_composed_of_hybrids]) {
            recipe.push_back(hybrid_ingredient(tables, hybrid));
            recipe.back().sigma = 20.0 * static_cast<double>(recipe.size()) - 10.0;
        }
    }
    return recipe;
}

std::vector<std::size_t> dimensions_of(int year, int number) {
    if (!recipe_of(year, number).front().is_hybrid()) return {2, 10, 20, 30, 50, 100};
    if (year == 2014 || number == 20) return {10, 20, 30, 50, 100};
    return {10, 30, 50, 100};
}

}  // namespace evodiv::suites::cec
