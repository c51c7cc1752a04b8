import importlib.util
import itertools
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from menu_helpers import plain_score, random_tables, tables

from evodiv import menu
from evodiv.menu.solving import highs


def every_menu(kitchen, days):
    names = [[kitchen.dishes[dish].name for dish in meal.dishes] for meal, _ in kitchen.slots]
    distinct = [day for day in itertools.product(*names) if len(set(day)) == len(day)]
    admissible = [day for day in distinct if plain_score(kitchen, [day])[0] == 0]
    return itertools.product(admissible, repeat=days)


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([(1, 1), (1, 2)]))
def test_small_problems_reach_the_optimum_of_exhaustive_search(seed, options):
    kitchen = random_tables(seed, [3, 3], options, leeway=0.4)
    scores = [plain_score(kitchen, names) for names in every_menu(kitchen, 3)]
    feasible = [score for score in scores if score[1] == 0]
    cheap = menu.plan(kitchen, days=3, objective="cost", iterations=10, seed=seed)
    varied = menu.plan(kitchen, days=3, objective="variety", iterations=15, seed=seed)
    assert cheap.feasible == varied.feasible == cheap.proved == bool(feasible)
    assert bool(cheap.conflicts) == (not feasible)
    if feasible:
        assert cheap.score == pytest.approx(min(score[2] for score in feasible))
        assert varied.score == pytest.approx(min(score[3] for score in feasible), rel=1e-12)


@pytest.mark.parametrize("objective", ["cost", "variety"])
@pytest.mark.parametrize("solver", ["auto", "memetic"])
@pytest.mark.parametrize("size", [7, 40], ids=["listed", "too-many-to-list"])
def test_rules_are_kept(objective, solver, size):
    kitchen = random_tables(4, [size, size, size + 3], [1, 1, 2])
    rules = menu.Rules(
        exclude="d0-1",
        pins={2: "d1-3", 7: ["d2-0", "D0-2"]},
        max_repeats=3,
        max_same_day=1,
        min_gap=2,
    )
    result = menu.plan(
        kitchen, days=8, objective=objective, rules=rules, solver=solver, iterations=30, seed=1
    )
    assert result.feasible
    assert plain_score(kitchen, result.days)[:2] == (0, 0)
    servings = Counter(name for day in result.days for name in day)
    assert "d0-1" not in servings
    assert max(servings.values()) <= 3
    assert "d1-3" in result.days[1]
    assert {"d2-0", "d0-2"} <= set(result.days[6])
    assert len({frozenset(day) for day in result.days}) == 8
    assert all(len(set(day + after)) == 8 for day, after in itertools.pairwise(result.days))


def test_tags_exclude_and_select():
    only = menu.plan(
        tables(), days=4, rules=menu.Rules(only="Vegetarian", exclude=["GLUTEN"]), iterations=5
    )
    assert {day[1] for day in only.days} == {"Beans"}
    assert "Ham" not in {day[0] for day in only.days}


def test_the_most_specific_limit_on_repeats_wins():
    rules = menu.Rules(max_repeats={"*": 3, "Main": 1, "Pasta": 2})
    result = menu.plan(tables(), days=4, rules=rules, iterations=5, seed=1)
    assert Counter(day[1] for day in result.days) == {"Pasta": 2, "Beans": 1, "Stew": 1}


def test_the_cheapest_days_are_spread_out():
    result = menu.plan(tables(), days=8, rules=menu.Rules(max_repeats=4), iterations=30, seed=1)
    assert result.proved
    assert all(day[1] != after[1] for day, after in itertools.pairwise(result.days))


@pytest.mark.parametrize("solver", ["auto", menu.Memetic(crossover="ux")])
@pytest.mark.parametrize("size", [6, 60])
def test_a_seed_and_iterations_fix_the_run(solver, size):
    kitchen = random_tables(2, [size] * 3, [1, 1, 1])
    first, again, other = (
        menu.plan(
            kitchen, days=12, objective="variety", solver=solver, iterations=12, seed=seed
        ).days
        for seed in (5, 5, 6)
    )
    assert first == again != other


@pytest.mark.parametrize("replacement", menu.replacements())
def test_each_replacement_reaches_the_proved_optimum_of_a_small_problem(replacement):
    kitchen = random_tables(1, [5, 5], [1, 1])
    best = menu.plan(kitchen, days=5, iterations=10, seed=1)
    solver = menu.Memetic(replacement=replacement)
    assert best.proved
    assert menu.plan(kitchen, days=5, solver=solver, iterations=20, seed=1).score == best.score


def test_slot_by_slot_search_comes_close_to_its_bound():
    result = menu.plan(random_tables(3, [50] * 4, [1] * 4, 0.1), days=15, iterations=50, seed=1)
    assert result.feasible
    assert result.run.bound <= result.score <= 1.15 * result.run.bound


def test_a_callback_sees_progress_and_stops_the_search():
    seen = []
    result = menu.plan(
        tables(), objective="variety", callback=lambda state: seen.append(state) or len(seen) == 4
    )
    assert [state.iterations for state in seen] == [1, 2, 3, 4]
    assert result.run.stopped
    assert result.run.iterations == 4
    assert result.score == pytest.approx(seen[-1].score)


def test_the_given_clock_ends_the_run():
    ticks = itertools.count()
    result = menu.plan(tables(), objective="variety", time_limit=30, clock=lambda: next(ticks))
    assert 1 < result.run.iterations < 30


@pytest.mark.parametrize("objective", ["cost", "variety"])
@pytest.mark.parametrize(
    ("limits", "rules", "conflicts"),
    [
        ("daily,Energy,900,", {}, ["Energy at least 900 each day"]),
        (
            "daily,Energy,700,\ndaily,Price,0,99\ndaily,Salt,,2",
            {},
            ["Energy at least 700 each day", "Salt at most 2 each day"],
        ),
        (
            "average,Energy,700,\naverage,Price,0,99\naverage,Salt,,2",
            {},
            ["Energy at least 700 a day on average", "Salt at most 2 a day on average"],
        ),
        ("daily,Salt,,2", {"pins": {3: "Stew"}}, ["Salt at most 2 each day", "'Stew' on day 3"]),
        ("daily,Salt,,9", {"max_repeats": 1}, ["a dish at most 1 times"]),
        ("daily,Salt,,9", {"min_gap": 4}, ["at least 4 days between servings of a dish"]),
    ],
)
def test_conflicts_are_named(objective, limits, rules, conflicts):
    kitchen = tables(limits="Type,Nutrient,Min,Max\n" + limits)
    result = menu.plan(
        kitchen, days=4, objective=objective, rules=menu.Rules(**rules), iterations=6, seed=1
    )
    assert not result.feasible
    assert result.conflicts == conflicts
    assert result.summary().startswith("No feasible menu exists.")


def test_the_closest_menu_misses_by_the_least_possible():
    result = menu.plan(tables(limits="Nutrient,Min\nEnergy,900"), days=3, iterations=5, seed=1)
    assert [miss.amount for miss in result.misses] == [-150] * 3


def test_conflicts_are_named_where_days_cannot_be_listed():
    kitchen = random_tables(1, [40] * 4, [1] * 4)
    result = menu.plan(kitchen, days=50, rules=menu.Rules(max_repeats=1), iterations=6, seed=1)
    assert result.conflicts == ["a dish at most 1 times"]


def test_without_highs_the_search_still_runs_and_says_what_is_missing(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    result = menu.plan(tables(), days=3, iterations=10, seed=1)
    assert result.feasible
    assert not result.proved
    assert "[menu] extra" in result.summary()


@pytest.mark.parametrize(
    ("options", "rules", "message"),
    [
        ({"days": 0}, {}, "number of days must be a whole number from 1 to 1000"),
        ({"days": 2.5}, {}, "got 2.5"),
        ({"time_limit": float("nan")}, {}, "time limit"),
        ({"seed": -1}, {}, "seed"),
        ({"solver": "memtic"}, {}, "memetic"),
        ({"objective": "taste"}, {}, "objective"),
        ({}, {"exclude": "glutten"}, "did you mean 'gluten'"),
        ({}, {"only": "fish"}, "too few dishes for 'Starter'"),
        ({}, {"pins": {30: "Soup"}}, "day of 'Soup'"),
        ({}, {"pins": {1: "Main: Soup"}}, "'Soup' is not a dish for 'Main'"),
        ({}, {"pins": {1: ["Soup", "Ham"]}}, "same meal of day 1"),
        ({}, {"pins": {1: "Ham"}, "exclude": "meat"}, "both pinned and excluded"),
        ({}, {"max_repeats": {"Sopu": 2}}, "did you mean 'Soup'"),
    ],
)
def test_mistaken_requests_are_explained(options, rules, message):
    with pytest.raises(ValueError, match=message):
        menu.plan(tables(), rules=menu.Rules(**rules), iterations=1, **options)


def test_the_cafeteria_optimum_is_proved(shared_data):
    result = menu.plan(shared_data / "menu" / "cafeteria", days=40, iterations=1000, seed=1)
    assert result.proved
    assert result.score == pytest.approx(40.038338, abs=1e-6)


def test_a_short_cianna_run_beats_the_published_mean(shared_data):
    result = menu.plan(shared_data / "menu" / "cianna", days=60, iterations=120, seed=1)
    assert result.feasible
    assert result.score < 10265204


@pytest.mark.parametrize("seed", range(4))
def test_widening_the_columns_proves_the_same_optimum(monkeypatch, seed):
    kitchen = random_tables(seed, [6, 6, 6], [1, 1, 1], leeway=0.1)
    options = {"days": 5, "rules": menu.Rules(max_repeats=2), "iterations": 10, "seed": 1}
    at_once = menu.plan(kitchen, **options)
    monkeypatch.setattr(highs, "_FIRST_COLUMNS", 2)
    widened = menu.plan(kitchen, **options)
    assert (widened.proved, widened.conflicts) == (at_once.proved, at_once.conflicts)
    assert widened.run.bound == pytest.approx(at_once.run.bound)
    assert at_once.proved or at_once.conflicts


def test_automatic_limits_on_repeats_suit_the_cianna_tables(shared_data):
    folder = shared_data / "menu" / "cianna"
    rules = menu.Rules(auto_repeats=True)
    result = menu.plan(
        folder / "Platillos.csv", folder / "Restricciones.csv", rules=rules, iterations=2, seed=1
    )
    assert result.feasible
    assert result.repeats[-1].servings <= 8
    assert result.headline().startswith("Different dishes")
    assert "un platillo de 'Cena' como máximo" in result.summary("es")
