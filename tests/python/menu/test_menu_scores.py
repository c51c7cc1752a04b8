import json
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from menu_helpers import DISHES, plain_score, random_tables, tables

from evodiv import _core, menu


@given(
    st.integers(0, 10**6),
    st.integers(1, 45),
    st.lists(st.integers(1, 3), min_size=1, max_size=4),
    st.sampled_from([3, 60]),
)
def test_scores_agree_with_a_plain_implementation(seed, days, options, size):
    kitchen = random_tables(seed, [size] * len(options), options)
    rng = random.Random(seed)
    names = [
        [kitchen.dishes[rng.choice(meal.dishes)].name for meal, _ in kitchen.slots]
        for _ in range(days)
    ]
    daily, overall, cost, repetition = plain_score(kitchen, names)
    varied = menu.check(names, kitchen, objective="variety")
    assert varied.score == pytest.approx(repetition, rel=1e-12, abs=1e-6)
    assert varied.daily_violation == pytest.approx(daily)
    assert varied.overall_violation == pytest.approx(overall)
    assert bool(varied.misses) == (daily + overall > 0)
    assert menu.check(names, kitchen, objective="cost").score == pytest.approx(cost)


def test_cafeteria_reference_plans(shared_data):
    folder = shared_data / "menu" / "cafeteria"
    kitchen = menu.read(folder)
    plans = json.loads((folder / "reference_plans.json").read_text())["plans"]
    assert len(plans) >= 8
    for plan in plans:
        result, exact = menu.check(plan["names"], kitchen), plan["double_precision"]
        assert result.feasible == plan["feasible"]
        assert result.score == pytest.approx(exact["cost"], rel=1e-9)
        assert result.daily_violation == pytest.approx(exact["daily"], rel=1e-9)
        assert result.overall_violation == pytest.approx(exact["overall"], rel=1e-9)


def test_cianna_reference_plans(shared_data):
    folder = shared_data / "menu" / "cianna"
    kitchen = menu.read(folder / "Platillos.csv", folder / "Restricciones.csv")
    plans = json.loads((folder / "reference_plans.json").read_text())["plans"]
    assert len(plans) >= 12
    for plan in plans:
        result = menu.check(plan["names"], kitchen)
        assert result.score == pytest.approx(plan["repetition"], rel=1e-12)
        assert result.fitness == pytest.approx(plan["fitness"], rel=1e-12)
        assert result.daily_violation == pytest.approx(plan["daily"], rel=1e-12)
        assert result.overall_violation == pytest.approx(plan["overall"], rel=1e-12)
        assert (not result.misses) == plan["feasible"]
        assert bool(result.broken_rules) == bool(plan["days_with_duplicates"])


def test_misses_say_where_and_by_how_much():
    result = menu.check([["Soup", "Stew"], ["Ham", "Stew"], ["Soup", "Fish"]], tables())
    assert [(m.limit.nutrient, m.day, m.amount) for m in result.misses] == [
        ("Energy", 2, 50),
        ("Energy", 3, -50),
        ("Salt", None, pytest.approx(9.5 / 3 - 2)),
    ]
    assert "NOT feasible" in result.summary()
    assert "The average is 3.1667, which is 1.1667 too much" in result.summary()
    assert "1.1667 de más" in result.summary("es")


def test_two_limits_on_a_nutrient_both_hold_and_zero_bounds_work():
    kitchen = tables(
        limits="Type,Nutrient,Min,Max\ndaily,Energy,600,\ndaily,Energy,,500\ndaily,Salt,0,0"
    )
    result = menu.check([["Soup", "Pasta"]], kitchen)
    assert [miss.amount for miss in result.misses] == [-50, 50, 2.5]
    assert result.daily_violation == pytest.approx(1e6 * ((50 / 600) ** 2 + 0.1**2 + 2.5**2))


def test_a_sum_on_its_bound_meets_it_despite_rounding():
    dishes = DISHES.replace("100,1.5", "100,0.1").replace("450,1", "450,0.2")
    assert menu.check([["Soup", "Pasta"]], tables(dishes, "Nutrient,Max\nSalt,0.3")).feasible


@pytest.mark.parametrize(
    ("rules", "sentence"),
    [
        ({"exclude": "gluten"}, "'Pasta' is excluded, but served on day 1."),
        ({"pins": {2: "Fish"}}, "'Fish' is pinned to day 2, but not served."),
        ({"max_repeats": {"Main": 1}}, "'Pasta' is served 2 times; the limit is 1."),
        ({"max_same_day": 1}, "The menu of day 1 is served 2 times; the limit is 1."),
        ({"min_gap": 3}, "'Pasta' is served on days 1 and 3, less than 3 days apart."),
    ],
)
def test_broken_rules_are_told(rules, sentence):
    names = [["Salad", "Pasta"], ["Ham", "Beans"], ["Salad", "Pasta"]]
    assert menu.check(names, tables()).feasible
    result = menu.check(names, tables(), rules=menu.Rules(**rules))
    assert not result.feasible
    assert sentence in result.summary()


def test_the_compiled_model_refuses_nonsense():
    good = {
        "days": 2,
        "cost": False,
        "dishes": [([1.0], 1.0, [0], False, -1)],
        "meals": [([0], 1, 1)],
        "daily": [(0.0, 2.0, 1.0)],
        "overall": [],
        "pins": [],
        "min_gap": 1,
        "max_same_day": -1,
    }
    for change in (
        {"days": 0},
        {"dishes": [([], 1.0, [], False, -1)]},
        {"dishes": [([float("nan")], 1.0, [], False, -1)]},
        {"dishes": [([1.0], 1.0, [-1], False, -1)]},
        {"meals": []},
        {"meals": [([1], 1, 1)]},
        {"meals": [([0], 2, 1)]},
        {"meals": [([0], 1, 9)]},
        {"daily": [(0.0, 2.0, 0.0)]},
        {"pins": [0, 7]},
    ):
        with pytest.raises(ValueError, match=r"."):
            _core.menu.Model(**good | change)
    model = _core.menu.Model(**good)
    for call in (
        lambda: model.evaluate([0, 5]),
        lambda: _core.menu.annealing(model, [3], [], 1),
        lambda: _core.menu.sequencer(model, [], [], 1),
        lambda: _core.menu.annealing(model, [], [], 1).step(float("nan")),
    ):
        with pytest.raises(ValueError, match=r"."):
            call()
