#include <algorithm>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "check.hpp"
#include "evodiv/core/interruption.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/core/messages.hpp"
#include "evodiv/core/options.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/core/random.hpp"
#include "evodiv/core/state.hpp"

using namespace evodiv;

TEST_CASE(sorter_agrees_with_a_stable_sort) {
    Random random(check::seed(1));
    Sorter sorter;
    for (int round = 0; round < 120; ++round) {
        std::vector<double> values(random.below(900));
        for (double& value : values) {
            const double spread =
                std::pow(10.0, -static_cast<double>(random.below(round % 17 + 1)));
            value = (round % 3 == 0 ? 0.0 : 100.0) + spread * std::round(50 * random.normal());
            if (round % 5 == 0 && random.chance(0.02)) value = invalid_cost;
        }
        std::vector<Index> expected(values.size());
        std::iota(expected.begin(), expected.end(), Index{0});
        std::stable_sort(expected.begin(), expected.end(),
                         [&](Index first, Index second) { return values[first] < values[second]; });
        const auto order = sorter.order(values);
        CHECK(std::equal(order.begin(), order.end(), expected.begin(), expected.end()));
    }
}

TEST_CASE(costs_rank_numbers_then_violations_then_nan) {
    const double largest = std::numeric_limits<double>::max();
    const std::vector<double> costs{cost_of_value(-infinity),    cost_of_value(-largest),
                                    cost_of_value(-1e280),       cost_of_value(0.0),
                                    cost_of_value(1e290),        cost_of_value(1e300),
                                    cost_of_value(largest),      cost_of_value(infinity),
                                    cost_of_violation(5e-324),   cost_of_violation(1.0),
                                    cost_of_violation(1.000001), cost_of_violation(largest),
                                    cost_of_violation(infinity), invalid_cost};
    CHECK(std::adjacent_find(costs.begin(), costs.end(), std::greater_equal<>()) == costs.end());
    CHECK(is_feasible(costs[7]) && !is_feasible(costs[8]));
}

TEST_CASE(distributions_have_their_known_tails) {
    Random random(check::seed(2));
    const int draws = 200'000;
    double past_one = 0;
    double past_tail = 0;
    double cauchy_past_three = 0;
    double set_bits = 0;
    for (int draw = 0; draw < draws; ++draw) {
        const double value = random.normal();
        past_one += value > 1.0 ? 1 : 0;
        past_tail += std::abs(value) > 3.5 ? 1 : 0;
        cauchy_past_three += random.cauchy(0.0, 1.0) > 3.0 ? 1 : 0;
        set_bits += static_cast<double>(random.mask(0.3, 7) >> 6);
    }
    CHECK_NEAR(past_one / draws, 0.5 * std::erfc(1 / std::sqrt(2.0)), 0.003);
    CHECK_NEAR(past_tail / draws, std::erfc(3.5 / std::sqrt(2.0)), 0.0002);
    CHECK_NEAR(cauchy_past_three / draws, 0.5 - std::atan(3.0) / pi, 0.003);
    CHECK_NEAR(set_bits / draws, 0.3, 0.004);
    CHECK(random.mask(1.0, 64) == ~std::uint64_t{0} && random.mask(0.0, 64) == 0);
}

TEST_CASE(a_restored_generator_continues_and_short_state_is_refused) {
    Random saved(check::seed(3));
    StateArchive writer;
    saved.serialize(writer);
    Random restored(check::seed(4));
    StateArchive reader(writer.bytes());
    restored.serialize(reader);
    CHECK(restored.bits() == saved.bits());
    StateArchive cut(std::string_view(writer.bytes()).substr(1));
    CHECK_THROWS("cut short", restored.serialize(cut));
}

TEST_CASE(names_ignore_case_and_separators_and_typos_get_a_suggestion) {
    const std::vector<std::string> known{"de-edm", "vsd-moea", "moead"};
    CHECK(find_name("algorithm", "MOEA/D", known) == 2);
    CHECK_THROWS("did you mean 'vsd-moea'", find_name("algorithm", "vsd-mola", known));
    CHECK_THROWS("choose from de-edm, vsd-moea, moead", find_name("algorithm", "xyzzy", known));
}

TEST_CASE(a_set_of_choices_is_listed_in_one_order_and_one_choice_as_its_name) {
    enum class Meal { none, soup, fish, cake };
    ChoiceSet<Meal> meals = Meal::fish;
    const auto listed = [&](const Options& given) {
        OptionBinder binder("cook", given);
        binder.choice("meals", meals, {"none", "soup", "fish", "cake"});
        return format_options(binder.finish());
    };
    CHECK(listed({}) == "meals='fish'" && meals == Meal::fish);
    CHECK(listed({{"meals", std::string("Cake, soup,none,cake")}}) == "meals='soup,cake'");
    CHECK(meals.contains(Meal::soup) && !meals.contains(Meal::fish) && Meal::soup != meals);
    CHECK(meals == ChoiceSet<Meal>{Meal::cake, Meal::soup});
    CHECK(listed({{"meals", std::vector<double>{}}}) == "meals='none'" && meals == Meal::none);
    CHECK_THROWS("fish", listed({{"meals", std::string("soup,fisk")}}));
    CHECK_THROWS("a list of names", listed({{"meals", 2.0}}));
}

TEST_CASE(a_shield_holds_back_one_interruption_but_not_two) {
    int heard = 0;
    const InterruptionScope scope([&] { throw std::runtime_error(std::to_string(++heard)); });
    const auto work_until = [&](int interruptions) {
        while (heard < interruptions) allow_interruption();
        return true;
    };
    {
        const InterruptionShield shield;
        CHECK(work_until(1));
    }
    CHECK_THROWS("1", allow_interruption());
    const InterruptionShield shield;
    CHECK_THROWS("3", work_until(4));
}
