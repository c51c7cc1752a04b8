// Kursawe's front has no closed form. Its objectives are sums along a chain of variables, so
// dynamic programming finds the front over a fine grid of values.

#include <algorithm>
#include <array>
#include <utility>

#include "evodiv/core/interruption.hpp"
#include "evodiv/core/limits.hpp"
#include "formulas/classic.hpp"
#include "fronts.hpp"
#include "suite.hpp"

namespace evodiv::suites {
namespace {

using formulas::Kursawe;
using Sums = std::array<double, 2>;

/// Limits the variables, since the error of the grid and the time both grow with their number.
constexpr std::size_t longest_solved_chain = 10;

/// Keeps the lowest second sum in each narrow range of the first, which lies in [lowest, 0].
class Staircase {
public:
    explicit Staircase(double lowest)
        : scale_((ranges - 1) / lowest), best_(ranges, Sums{0.0, infinity}) {}

    void add(const std::vector<Sums>& chains, double link, double wave) {
        for (const Sums& chain : chains) {
            const Sums longer{chain[0] + link, chain[1] + wave};
            Sums& rival = best_[static_cast<std::size_t>(longer[0] * scale_)];
            if (longer[1] < rival[1]) rival = longer;
        }
    }

    /// Those that are not dominated, by rising first sum.
    [[nodiscard]] std::vector<Sums> steps() const {
        std::vector<Sums> kept;
        double lowest = infinity;
        for (auto sums = best_.rbegin(); sums != best_.rend(); ++sums) {
            if ((*sums)[1] >= lowest) continue;
            lowest = (*sums)[1];
            kept.push_back(*sums);
        }
        return kept;
    }

private:
    static constexpr std::size_t ranges = 16384;

    double scale_;
    std::vector<Sums> best_;
};

/// The first objective prefers a small |x|. So a value is useful only if its term of the second
/// objective is lower than at every smaller |x|. That holds at 0, and on one interval that ends at
/// the term's global minimum.
std::vector<double> useful_kursawe_values(std::size_t count) {
    constexpr double past_the_trough = -1.2;
    const Pieces pieces{
        descending_pieces([](Scalar t) { return Kursawe::wave(past_the_trough * t); }).back()};
    std::vector<double> values = tabulate(count, [&](double j) {
        return past_the_trough * along(pieces, j / static_cast<double>(count));
    });
    values.push_back(0.0);
    return values;
}

Matrix kursawe_front(std::size_t n) {
    const std::vector<double> values = useful_kursawe_values(n <= 3 ? 300 : 100);
    // For each value, the best chains so far that end in it.
    std::vector<std::vector<Sums>> chains;
    chains.reserve(values.size());
    for (const double value : values) chains.push_back({{0.0, Kursawe::wave<Scalar>(value).lane}});
    const double lowest = -10.0 * static_cast<double>(n - 1);
    for (std::size_t length = 1; length < n; ++length) {
        std::vector<std::vector<Sums>> longer;
        for (const double value : values) {
            allow_interruption();
            Staircase best(lowest);
            const double wave = Kursawe::wave<Scalar>(value).lane;
            for (std::size_t last = 0; last < values.size(); ++last) {
                best.add(chains[last], Kursawe::link<Scalar>(values[last], value).lane, wave);
            }
            longer.push_back(best.steps());
        }
        chains = std::move(longer);
    }
    Staircase best(lowest);
    for (const std::vector<Sums>& ending : chains) best.add(ending, 0.0, 0.0);
    Matrix front(0, 2);
    for (const Sums& sums : best.steps()) front.append(sums);
    return front;
}

}  // namespace

Definition define_kursawe(Request& request) {
    const std::size_t n = request.n_var(3, 2);
    Benchmark::Front front;
    if (n <= longest_solved_chain) {
        front = [n](std::optional<std::size_t> points) {
            return thinned(kursawe_front(n), points.value_or(max_front_points));
        };
    }
    return {Bounds(n, -5.0, 5.0), evaluation_of(Kursawe{}), std::move(front), {}};
}

}  // namespace evodiv::suites
