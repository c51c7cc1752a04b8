#include <algorithm>
#include <memory>
#include <vector>

#include "check.hpp"
#include "evodiv/evodiv.hpp"

namespace {

using namespace evodiv;

Space space_of_every_type(std::size_t n) {
    return Space({{"order", spaces::Permutation(n)},
                  {"some", spaces::Subset(n)},
                  {"half", spaces::Subset(n, n / 2)},
                  {"options", spaces::Choice(3, n)},
                  {"weights", spaces::Simplex(n)},
                  {"count", spaces::Integer({1, 50, true})},
                  {"gain", spaces::Real(-1, 1), {{"count", {1, 2, 3}}}}});
}

/// A type with no more than the five methods that are required.
struct EvenNumber final : spaces::Variable {
    [[nodiscard]] std::string describe() const override { return "EvenNumber"; }
    [[nodiscard]] std::size_t width() const override { return 1; }
    void sample(spaces::ValueRef value, Random& random) const override {
        value[0] = 2.0 * random.below(10);
    }
    void mutate(spaces::ValueRef value, Random& random) const override { sample(value, random); }
    [[nodiscard]] double distance(spaces::Value first, spaces::Value second) const override {
        return std::abs(first[0] - second[0]) / 18;
    }
};

}  // namespace

TEST_CASE(spaces_stay_valid_under_every_move_and_crossover) {
    Random random(check::seed(1));
    for (const std::size_t n : {1U, 2U, 3U, 4U, 9U}) {
        const Space space = space_of_every_type(n);
        Matrix rows(2, space.width());
        for (std::size_t variable = 0; variable < space.size(); ++variable) {
            const spaces::Variable& type = *space[variable].type;
            const auto moves = type.neighbourhood();
            const spaces::ValueRef value = space.part(rows.row(0), variable);
            const spaces::Value other = space.part(rows.row(1), variable);
            for (int round = 0; round < 40; ++round) {
                space.sample(rows.row(0), random);
                space.sample(rows.row(1), random);
                const Index kind = random.below(moves->kinds());
                moves->stand_at(value);
                const spaces::Move move = moves->draw(kind, random.below(8), random);
                const std::vector<double> before(value.begin(), value.end());
                moves->apply(move, value);
                moves->learn(move, random.normal());
                CHECK(moves->allows(move) && space.holds_all(rows));
                CHECK(std::equal(before.begin(), before.end(), value.begin()) ==
                      (type.count() == 1));
                moves->cross(kind, value, other, random);
                CHECK(space.holds_all(rows));
                type.cross(value, other, random);
                type.mutate(value, random);
                CHECK(space.holds_all(rows));
                const double apart = moves->distance(kind, value, other);
                CHECK(apart >= 0 && apart <= 1);
                CHECK_NEAR(apart, moves->distance(kind, other, value), 1e-12);
            }
        }
    }
}

TEST_CASE(spaces_draw_all_moves_that_are_tolerated_and_few_others) {
    Random random(check::seed(1));
    const spaces::Choice bits(2, 40);
    const auto moves = bits.neighbourhood();
    const std::vector<double> zeros(40);
    moves->stand_at(zeros);
    moves->tolerate(9.5);
    std::vector<int> drawn(4);
    for (int step = -4000; step < 1000; ++step) {
        const spaces::Move move = moves->draw(0, step < 0 ? 0 : 20, random);
        moves->learn(move, move.first);
        if (step >= 0) ++drawn[std::min(move.first / 5, Index{3})];
    }
    CHECK(drawn[0] > 350 && drawn[1] > 350 && drawn[3] < 50);
}

TEST_CASE(spaces_keep_a_partition_valid_and_in_its_one_order) {
    Random random(check::seed(1));
    for (int round = 0; round < 400; ++round) {
        const std::size_t items = 1 + random.below(14);
        const std::size_t groups = 1 + random.below(5);
        const spaces::Partition type({items, groups, random.coin(),
                                      random.below(items / groups + 1),
                                      (items + groups - 1) / groups + random.below(6)});
        const auto is_settled = [&](const std::vector<double>& value) {
            std::vector<double> sorted = value;
            type.encode(sorted);
            return type.fault(value).empty() && sorted == value;
        };
        std::vector<double> value(type.width());
        std::vector<double> other(type.width());
        const auto moves = type.neighbourhood();
        type.sample(value, random);
        for (int step = 0; step < 20; ++step) {
            moves->stand_at(value);
            const spaces::Move move =
                moves->draw(random.below(moves->kinds()), random.below(8), random);
            moves->apply(move, value);
            moves->learn(move, random.normal());
            moves->take(move);
            CHECK(moves->allows(move) && is_settled(value));
        }
        other = value;
        type.cross(other, value, random);
        CHECK(other == value);
        type.sample(other, random);
        type.cross(value, other, random);
        CHECK(is_settled(other) && is_settled(value));
    }
}

TEST_CASE(spaces_cross_equal_parents_to_the_same_order) {
    Random random(check::seed(1));
    const std::vector<double> parent{3, 0, 5, 1, 4, 2, 6};
    using spaces::Matters;
    for (const Matters matters : {Matters::adjacency, Matters::position, Matters::precedence}) {
        std::vector<double> child = parent;
        spaces::cross_orders(matters, child, parent, random);
        CHECK(spaces::order_distance(matters, child, parent) == 0);
    }
}

TEST_CASE(spaces_take_a_type_of_the_user_and_end_when_it_is_used_up) {
    const Space space({{"even", EvenNumber()}, {"flag", spaces::Choice(2)}});
    Settings settings;
    settings.budget = 500;
    settings.seed = check::seed(1);
    const Result result =
        minimize([](Point x) { return std::abs(x[0] - 7) + x[1]; }, space, settings);
    CHECK(result.fun() == 1 && result.evaluations == 20 && result.stop == Stop::exhausted);
    CHECK_THROWS("only numbers", minimize([](Point x) { return x[0]; }, space, settings, DeEdm{}));
}

TEST_CASE(spaces_run_with_every_type_at_once) {
    const Space space = space_of_every_type(5);
    Settings settings;
    settings.budget = 1500;
    settings.seed = check::seed(1);
    const auto cost = [&](Point x) {
        const double gain = space.is_active(x, "gain") ? space.value(x, "gain")[0] : 0.0;
        return gain + space.value(x, "order")[0] + space.value(x, "weights")[0];
    };
    CHECK(minimize(cost, space, settings).fun() < 0.01);
    CHECK(minimize([&](Point x) { return std::array{cost(x), x[1]}; }, space, settings).success);
}

TEST_CASE(spaces_solve_scattered_traps_only_by_their_linkage) {
    constexpr std::size_t traps = 8;
    constexpr std::size_t bits = 5;
    const auto cost = [](Point x) {
        double total = 0.0;
        for (std::size_t trap = 0; trap < traps; ++trap) {
            double ones = 0.0;
            for (std::size_t bit = 0; bit < bits; ++bit) ones += x[trap + bit * traps];
            total += ones == bits ? 0.0 : ones + 1;
        }
        return total;
    };
    const Space space({{"bits", spaces::Choice(2, traps * bits)}});
    Settings settings;
    settings.budget = 4000;
    settings.seed = check::seed(1);
    Auto unlinked;
    unlinked.without = Auto::Part::linkage;
    CHECK(minimize(cost, space, settings).fun() == 0);
    CHECK(minimize(cost, space, settings, unlinked).fun() > 0);
}
