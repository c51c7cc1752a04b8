// What the steady-state indicators remember must never change an answer.

#include "evodiv/replacement/front_indicator.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <vector>

#include "check.hpp"
#include "evodiv/core/random.hpp"
#include "evodiv/indicators/nearest_values.hpp"
#include "evodiv/indicators/pool_fronts.hpp"

namespace {

using namespace evodiv;

constexpr std::size_t indicator_slots = 70;

/// Puts a point on the plane where the coordinates sum to 1, so that none dominates another.
void draw_on_simplex(Span<double> point, Random& random, int kind) {
    double sum = 0.0;
    for (double& value : point) {
        const double drawn = random.uniform();
        // Evenly spread, on a lattice with many ties, or crowded against the faces.
        value = kind == 0 ? drawn : kind == 1 ? std::ceil(4 * drawn) : std::pow(drawn, 40);
        sum += value;
    }
    for (double& value : point) value /= sum;
}

std::vector<Index> extreme_members(Span<const double> values, Span<const Word> among, bool least) {
    std::vector<Index> found;
    for_each_member(among, [&](Index slot) {
        if (!found.empty() && values[slot] != values[found[0]]) {
            if ((values[slot] < values[found[0]]) != least) return;
            found.clear();
        }
        found.push_back(slot);
    });
    return found;
}

void compare_with_fresh_indicators(const std::function<std::unique_ptr<FrontIndicator>()>& make,
                                   std::size_t n_obj, int kind) {
    Random random(n_obj);
    Matrix costs(indicator_slots, n_obj);
    for (Index slot = 0; slot < indicator_slots; ++slot)
        draw_on_simplex(costs.row(slot), random, kind);
    const ObjectiveScaler scaler(n_obj, false);
    const auto lasting = make();
    lasting->rescale(scaler);
    std::vector<Word> front(words_for(indicator_slots));
    Index slot = 0;
    for (int step = 0; step < 60; ++step) {
        if (random.chance(0.3)) slot = random.below(indicator_slots);
        lasting->forget(slot);
        draw_on_simplex(costs.row(slot), random, kind);
        fill_bits(front, indicator_slots);
        for (Index left_out = random.coin() ? random.below(30) : 0; left_out > 0; --left_out) {
            clear_bit(front, random.below(indicator_slots));
        }
        const bool least = random.chance(0.7);
        const auto fresh = make();
        fresh->rescale(scaler);
        std::vector<Word> wanted = front;
        const Span<const double> values = lasting->contenders(costs, front, wanted, least);
        CHECK(extreme_members(values, wanted, least) ==
              extreme_members(fresh->contributions(costs, front, front), front, least));
    }
}

}  // namespace

TEST_CASE(a_lasting_indicator_names_the_same_extremes_as_a_fresh_one) {
    for (const std::size_t n_obj : {2, 3, 4}) {
        for (const int kind : {0, 1, 2}) {
            compare_with_fresh_indicators(
                [=] { return make_hypervolume_indicator(indicator_slots, n_obj, 10.0, {}, 1); },
                n_obj, kind);
            compare_with_fresh_indicators(
                [=] { return make_r2_indicator(indicator_slots, n_obj, {}); }, n_obj, kind);
        }
    }
}

TEST_CASE(nearest_values_follow_a_changing_table) {
    Random random(check::seed(1));
    for (const std::size_t count : {1, 3, 20}) {
        constexpr std::size_t rows = 40;
        Matrix squares(rows, rows, 9.0);
        for (std::size_t row = 0; row < rows; ++row) squares(row, row) = std::nan("");
        NearestValues nearest(rows, count);
        for (int step = 0; step < 150; ++step) {
            const Index changed = random.below(rows);
            for (std::size_t other = 0; other < rows; ++other) {
                if (other == changed) continue;
                squares(changed, other) = squares(other, changed) = random.below(30);
            }
            nearest.change(changed, squares.row(changed));
            const Index row = random.below(rows);
            std::vector<double> sorted(squares.row(row).begin(), squares.row(row).end());
            sorted.erase(sorted.begin() + row);
            std::sort(sorted.begin(), sorted.end());
            double expected = 0.0;
            for (std::size_t place = 0; place < count; ++place)
                expected += std::sqrt(sorted[place]);
            CHECK(nearest.current_sum(row, [&] { return squares.row(row); }) == expected);
        }
    }
}
