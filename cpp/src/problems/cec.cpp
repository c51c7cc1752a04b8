// Turns a recipe and the organisers' data into a formula with all its constants worked out.

#include "formulas/cec.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cec_data.hpp"
#include "evaluation.hpp"
#include "suite.hpp"

namespace evodiv::suites {
namespace cec {
namespace {

using formulas::Cec;
using Kernel = Cec::Kernel;

/// How a basic function of `n` values is computed.
struct Computation {
    Kernel kernel;
    /// Maps the search box to the function's own.
    double scale;
    std::vector<double> constants;
};

Computation computation_of(Basic basic, std::size_t n) {
    const auto size = static_cast<double>(n);
    const auto weighted = [n](const auto& weight) {
        return Computation{Kernel::weighted_squares, 1.0, tabulate(n, weight)};
    };
    // clang-format off
    switch (basic) {
        case Basic::elliptic:
            return weighted([size](double i) { return std::pow(10.0, 6.0 * (i - 1) / (size - 1)); });
        case Basic::cigar:       return weighted([](double i) { return i == 1.0 ? 1.0 : 1e6; });
        case Basic::discus:      return weighted([](double i) { return i == 1.0 ? 1e6 : 1.0; });
        case Basic::powers:      return {Kernel::different_powers, 1.0, {}};
        case Basic::zakharov:    return {Kernel::zakharov, 1.0, {}};
        case Basic::rosenbrock:  return {Kernel::rosenbrock, 0.02048, {}};
        case Basic::ackley:      return {Kernel::ackley, 1.0, {}};
        case Basic::weierstrass: return {Kernel::weierstrass, 0.005, {}};
        case Basic::griewank:    return {Kernel::griewank, 6.0, griewank_frequencies(n)};
        case Basic::rastrigin:   return {Kernel::rastrigin, 0.0512, {}};
        case Basic::schwefel:    return {Kernel::schwefel, 10.0, {}};
        case Basic::katsuura:    return {Kernel::katsuura, 0.05, {10.0 / std::pow(size, 1.2)}};
        case Basic::happycat:    return {Kernel::happy_cat, 0.05, {}};
        case Basic::hgbat:       return {Kernel::hg_bat, 0.05, {}};
        case Basic::grierosen:   return {Kernel::griewank_of_rosenbrock, 0.05, {}};
        case Basic::schaffer6:   return {Kernel::schaffer6, 1.0, {}};
        case Basic::schaffer7:   return {Kernel::schaffer7, 1.0, {}};
        case Basic::levy:        return {Kernel::levy, 1.0, {}};
        case Basic::lunacek:     break;
    }
    // clang-format on
    const double steepness = 1.0 - 1.0 / (2.0 * std::sqrt(size + 20.0) - 8.2);
    return {Kernel::two_funnels, 0.2, {steepness, 2.5 + std::sqrt((2.5 * 2.5 - 1.0) / steepness)}};
}

class Assembly {
public:
    explicit Assembly(Data data) : data_(std::move(data)), n_(data_.centres.columns()) {}

    Benchmark::Evaluation evaluation(const Recipe& recipe, double optimum) {
        Cec formula{optimum, recipe.size(), {}};
        for (std::size_t c = 0; c < recipe.size(); ++c) {
            formula.components[c] = component(recipe[c], c);
        }
        return evaluation_of(formula, table_);
    }

private:
    Cec::Place store(Span<const double> values) {
        table_.insert(table_.end(), values.begin(), values.end());
        return table_.size() - values.size();
    }

    Cec::Component component(const Ingredient& ingredient, std::size_t c) {
        const double spread = 2.0 * static_cast<double>(n_) * ingredient.sigma * ingredient.sigma;
        Cec::Component built{
            store(data_.centres.row(c)), Cec::nowhere, -1.0 / spread, ingredient.lambda, 0, {}};
        Matrix columns(n_, n_);
        std::size_t first = 0;
        for (const Part& part : ingredient.parts) {
            const std::size_t length = n_ * part.tenths / 10;
            const Computation how = computation_of(part.basic, length);
            const bool is_lunacek = part.basic == Basic::lunacek;
            std::vector<double> scales(length, how.scale);
            for (std::size_t i = 0; is_lunacek && i < length; ++i) {
                if (data_.centres(c, i) < 0.0) scales[i] = -scales[i];
            }
            fill_rows(columns, c, part.basic, first, scales);
            if (is_lunacek) {
                built.blocks[built.block_count++] = {Kernel::ripples, first, length, 0,
                                                     Cec::nowhere};
            }
            // On its own, Lunacek's function rotates its ripples but not its funnels.
            const bool rotated = ingredient.rotated && (ingredient.is_hybrid() || !is_lunacek);
            built.blocks[built.block_count++] = {how.kernel, first, length, store(how.constants),
                                                 rotated ? Cec::nowhere : store(scales)};
            first += length;
        }
        if (ingredient.rotated) built.matrix = store(columns.values());
        return built;
    }

    /// Writes the rows of a block, from `first` on. A hybrid scales after it rotates and shuffles,
    /// and a lone function before it rotates.
    void fill_rows(Matrix& columns, std::size_t c, Basic basic, std::size_t first,
                   const std::vector<double>& scales) const {
        const bool is_hybrid = data_.shuffles.rows() > 0;
        // The organisers' Schaffer F7 reads the start of the shuffled vector, not its own block.
        const std::size_t source = basic == Basic::schaffer7 ? 0 : first;
        for (std::size_t i = 0; i < scales.size(); ++i) {
            const std::size_t row =
                is_hybrid ? static_cast<std::size_t>(data_.shuffles(c, source + i)) - 1 : i;
            for (std::size_t j = 0; j < n_; ++j) {
                columns(j, first + i) =
                    data_.rotations(c * n_ + row, j) * scales[is_hybrid ? i : j];
            }
        }
    }

    Data data_;
    std::size_t n_;
    std::vector<double> table_;
};

Definition define_function(int year, Request& request) {
    const int number = request.number();
    const std::size_t n = request.n_var(10, 1);
    const std::vector<std::size_t> dimensions = dimensions_of(year, number);
    if (std::find(dimensions.begin(), dimensions.end(), n) == dimensions.end()) {
        std::string listed;
        for (const std::size_t each : dimensions) listed += std::to_string(each) + ", ";
        request.refuse("n_var must be one of " + listed + "got " + std::to_string(n));
    }
    const double optimum = 100.0 * number;
    Assembly assembly(read_data(year, number, n, request.folder("data")));
    return {Bounds(n, -100.0, 100.0),
            assembly.evaluation(recipe_of(year, number), optimum),
            {},
            optimum};
}

}  // namespace
}  // namespace cec

Definition define_cec2014(Request& request) { return cec::define_function(2014, request); }
Definition define_cec2017(Request& request) { return cec::define_function(2017, request); }

}  // namespace evodiv::suites
