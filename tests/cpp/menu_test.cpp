#include <algorithm>
#include <limits>
#include <utility>
#include <vector>

#include "check.hpp"
#include "evodiv/menu/listing.hpp"
#include "evodiv/menu/memetic.hpp"
#include "evodiv/menu/sequencer.hpp"
#include "evodiv/menu/survivors.hpp"

namespace {

namespace menu = evodiv::menu;

// A meal of four dishes and one of five with two options; dish 3 belongs to both.
menu::Specification small_kitchen(int days, menu::Objective objective) {
    evodiv::Random random(check::seed(7));
    menu::Specification kitchen;
    kitchen.days = days;
    kitchen.objective = objective;
    for (int dish = 0; dish < 8; ++dish) {
        kitchen.dishes.push_back(
            {{random.uniform(), random.uniform()}, random.uniform(), {dish % 3}, dish % 2 == 0});
    }
    kitchen.meals = {{{0, 1, 2, 3}, 1, 2}, {{3, 4, 5, 6, 7}, 2, 4}};
    kitchen.daily_limits = {{0.5, 1.5, 1.0}};
    kitchen.overall_limits = {{0.0, 1.5, 1.0}};
    return kitchen;
}

menu::Model kitchen_with_rules(menu::Objective objective) {
    menu::Specification kitchen = small_kitchen(30, objective);
    kitchen.min_gap = 2;
    kitchen.max_same_day = 2;
    kitchen.dishes[4].max_servings = 3;
    kitchen.pins.assign(90, menu::no_dish);
    kitchen.pins[7] = 5;
    std::vector<int> week_of_day(30);
    for (int day = 0; day < 30; ++day) week_of_day[day] = day < 28 ? day / 7 : -1;
    kitchen.quotas.push_back(
        {{{3, 1.0}, {6, 0.7}}, week_of_day, std::vector<menu::Limit>(4, {1.0, 3.0, 0.5}), 0b011});
    kitchen.pairings = {{{0, 3}, {3, 7}, true}, {{1}, {4, 5}, false}};
    kitchen.reference.assign(90, 3);
    return menu::Model(kitchen);
}

bool same_menu_score(const menu::Score& first, const menu::Score& second) {
    return first.broken_rules == second.broken_rules &&
           std::abs(first.daily - second.daily) < 1e-6 &&
           std::abs(first.overall - second.overall) < 1e-9 &&
           std::abs(first.objective - second.objective) < 1e-6;
}

}  // namespace

TEST_CASE(menu_incremental_score_equals_full_evaluation) {
    for (const auto objective :
         {menu::Objective::cost, menu::Objective::repetition, menu::Objective::changes}) {
        const menu::Model model = kitchen_with_rules(objective);
        evodiv::Random random(check::seed(1));
        const menu::Plan start = menu::random_plan(model, random);
        menu::PlanState state(model, start);
        for (int change = 0; change < 400; ++change) {
            const auto draw = [&](std::size_t count) {
                return static_cast<int>(random.below(count));
            };
            const int day = draw(30);
            const int slot = draw(3);
            state.set(day, slot, model.choices(slot)[draw(4)]);
            state.exchange_days(day, draw(30));
            CHECK(same_menu_score(state.score(), menu::evaluate(model, state.plan())));
        }
        state.undo();
        CHECK(state.plan() == start);
        CHECK(same_menu_score(state.score(), menu::evaluate(model, start)));
    }
}

TEST_CASE(menu_listing_finds_exactly_the_admissible_days) {
    menu::Specification kitchen = small_kitchen(1, menu::Objective::cost);
    kitchen.overall_limits[0].high = 9.0;
    const menu::Model model(kitchen);
    std::size_t admissible = 0;
    for (int code = 0; code < 100; ++code) {
        const menu::Plan day{code % 4, 3 + (code / 4 % 5), 3 + (code / 20)};
        admissible += menu::evaluate(model, day).feasible() ? 1 : 0;
    }
    const menu::DayList list = menu::list_days(model, admissible, 10'000);
    CHECK(admissible > 5 && list.complete && list.dishes.size() == 3 * admissible);
    for (auto day = list.dishes.begin(); day != list.dishes.end(); day += 3) {
        CHECK(menu::evaluate(model, {day, day + 3}).feasible());
    }
    CHECK(!menu::list_days(model, admissible - 1, 10'000).complete);
    CHECK(!menu::list_days(model, admissible, 10).complete);
}

TEST_CASE(menu_distance_ignores_the_order_of_days_and_options) {
    const menu::Model model(small_kitchen(3, menu::Objective::cost));
    const menu::DaySet days(model, {0, 4, 5, 0, 4, 5, 1, 6, 7});
    CHECK(days.distance({model, {1, 7, 6, 0, 5, 4, 0, 4, 5}}) == 0);
    CHECK(days.distance({model, {0, 4, 5, 1, 6, 7, 1, 6, 7}}) == 1);
    CHECK(days.distance({model, {2, 4, 5, 2, 4, 5, 2, 6, 7}}) == 3);
}

TEST_CASE(menu_crossovers_deal_out_what_the_parents_have) {
    const menu::Model model = kitchen_with_rules(menu::Objective::cost);
    evodiv::Random random(check::seed(2));
    const menu::Plan mother = menu::random_plan(model, random);
    const menu::Plan father = menu::random_plan(model, random);
    const auto pooled = [](menu::Plan first, const menu::Plan& second) {
        first.insert(first.end(), second.begin(), second.end());
        std::sort(first.begin(), first.end());
        return first;
    };
    for (const auto cross : {menu::similarity_crossover, menu::uniform_crossover}) {
        menu::Plan first = mother;
        menu::Plan second = father;
        cross(model, first, second, random);
        CHECK(first != mother && first != father && first[7] == 5 && second[7] == 5);
        CHECK(pooled(first, second) == pooled(mother, father));
    }
    menu::Plan first = mother;
    menu::Plan second = father;
    menu::similarity_crossover(model, first, second, random);
    const double apart = menu::DaySet(model, mother).distance({model, father});
    CHECK(apart < 30 && menu::DaySet(model, first).distance({model, second}) <= apart);
}

TEST_CASE(menu_survivors_are_kept_apart) {
    const menu::Model model(small_kitchen(2, menu::Objective::cost));
    const std::vector<menu::Solution> pool{{{0, 4, 5, 1, 4, 5}, {0, 0, 0, 2.0}},
                                           {{2, 6, 7, 2, 6, 7}, {0, 0, 0, 3.0}},
                                           {{0, 4, 5, 0, 4, 5}, {0, 0, 0, 1.0}}};
    menu::Survival survival(model, {evodiv::Strategy::bnp});
    evodiv::Random random(check::seed(1));
    CHECK(survival.select(pool, 2, 2.0, {}, random)[0] == 2);
    CHECK(survival.select(pool, 2, 2.0, {}, random)[1] == 1);
    CHECK(survival.select(pool, 2, 1.0, {}, random)[1] == 0);
}

TEST_CASE(menu_wide_beam_finds_the_best_sequence) {
    menu::Specification kitchen = small_kitchen(5, menu::Objective::repetition);
    kitchen.overall_limits[0].high = 9.0;
    const menu::Model model(kitchen);
    const std::vector<int> days{0, 4, 5, 1, 6, 7, 2, 3, 4, 0, 5, 7};
    double best = std::numeric_limits<double>::infinity();
    for (int code = 0; code < 1024; ++code) {
        menu::Plan plan;
        for (int shift = 0; shift < 10; shift += 2) {
            const evodiv::Span<const int> day = model.day_of(days, (code >> shift) & 3);
            plan.insert(plan.end(), day.begin(), day.end());
        }
        best = std::min(best, menu::evaluate(model, plan).objective);
    }
    const menu::DayTree tree(model, days);
    menu::BeamSearch beam(model, tree);
    for (const bool backwards : {false, true}) {
        menu::BeamSettings settings;
        settings.width = 1024;
        settings.targets = {6, 6, 4, 4};
        settings.backwards = backwards;
        beam.start(settings, std::vector<int>(5, -1));
        while (!beam.done()) beam.advance(100);
        CHECK_NEAR(menu::evaluate(model, beam.result(0)).objective, best, 1e-6);
    }
}

TEST_CASE(menu_solvers_improve_and_report_true_scores) {
    const menu::Model varied = kitchen_with_rules(menu::Objective::repetition);
    const menu::Model cheap = kitchen_with_rules(menu::Objective::cost);
    const std::vector<int> days = menu::list_days(varied, 1000, 10'000).dishes;
    menu::Sequencer sequencer(varied, days, {}, 1);
    menu::Annealing annealing(cheap, {}, {}, 1);
    menu::Memetic memetic(varied, {}, 1);
    for (const auto& [solver, model] :
         {std::pair<menu::Solver*, const menu::Model*>{&sequencer, &varied},
          {&annealing, &cheap},
          {&memetic, &varied}}) {
        const menu::Score first = solver->best().score;
        for (int step = 0; step < 8; ++step) solver->step(step / 8.0);
        CHECK(menu::better(solver->best().score, first));
        CHECK(solver->best().plan[7] == 5);
        CHECK(same_menu_score(solver->best().score, menu::evaluate(*model, solver->best().plan)));
    }
}

TEST_CASE(menu_memetic_runs_generations_with_every_replacement) {
    const menu::Model model(small_kitchen(2, menu::Objective::cost));
    for (std::size_t strategy = 0; strategy < evodiv::strategy_names().size(); ++strategy) {
        menu::MemeticSettings settings;
        settings.replacement.strategy = static_cast<evodiv::Strategy>(strategy);
        settings.population = 5;
        menu::Memetic memetic(model, settings, 1);
        for (int step = 0; step < 6; ++step) memetic.step(step / 6.0);
        CHECK(memetic.generations() >= 2 && memetic.best().score.feasible());
    }
}
