"""Rules, the calendar and groups, against plain counting and exhaustive search."""

import itertools
import json
from collections import Counter
from datetime import date
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from menu_helpers import tables, upload

from evodiv import menu

DISHES = """\
Dish,Meal,Price,Tags,Energy
Soup,Starter,1,,100
Chips,Starter,0.5,fried,250
Melon,Starter,2,,50
Hake,Main,4,fish,350
Fingers,Main,3,"fish, fried, gluten",450
Stew,Main,2,meat,500
Beans,Main,2.5,,400
"""
KITCHEN = tables(DISHES, "Nutrient,Min,Max\nEnergy,450,700")
PRICES = {dish.name: dish.price for dish in KITCHEN.dishes}
ENERGY = {dish.name: dish.amounts[0] for dish in KITCHEN.dishes}
DAYS = [
    day
    for day in itertools.product(["Soup", "Chips", "Melon"], ["Hake", "Fingers", "Stew", "Beans"])
    if 450 <= sum(map(ENERGY.get, day)) <= 700
]
FISH, FRIED = {"Hake", "Fingers"}, {"Chips", "Fingers"}
# Two weeks of two days: Monday and Tuesday, of which the last two are in February.
CALENDAR = menu.Rules(start="2027-01-25", weekdays="mon-tue")


def count(names, days):
    return sum(dish in names for day in days for dish in day)


def weeks(days):
    return days[:2], days[2:]


def cost(days):
    return sum(PRICES[dish] for day in days for dish in day)


RULES = [
    ({"weekly": "fish>=1"}, lambda m: all(count(FISH, w) >= 1 for w in weeks(m))),
    ({"weekly": {"fried": (0, 1)}}, lambda m: all(count(FRIED, w) <= 1 for w in weeks(m))),
    ({"weekly": "Main: fried=1"}, lambda m: all(count({"Fingers"}, w) == 1 for w in weeks(m))),
    ({"daily": "fried<2"}, lambda m: all(count(FRIED, [day]) < 2 for day in m)),
    ({"on": "tue=pescado"}, lambda m: count(FISH, m[1::2]) == 2),
    ({"never_on": {"meat": "lunes"}}, lambda m: count({"Stew"}, m[::2]) == 0),
    ({"only_on": {"fish": [0]}}, lambda m: count(FISH, m[1::2]) == 0),
    ({"together": "Melon+Stew"}, lambda m: all(("Melon" in d) == ("Stew" in d) for d in m)),
    ({"needs": [("fish", "Chips")]}, lambda m: all(d[1] not in FISH or "Chips" in d for d in m)),
    ({"apart": "fried+fried"}, lambda m: ("Chips", "Fingers") not in m),
    ({"seasons": {"Chips": "feb-jun"}}, lambda m: count({"Chips"}, m[:2]) == 0),
    ({"max_day_cost": 4}, lambda m: all(cost([day]) <= 4 for day in m)),
    ({"max_week_cost": 7}, lambda m: all(cost(w) <= 7 for w in weeks(m))),
    ({"min_gap": 2}, lambda m: all(not set(a) & set(b) for a, b in itertools.pairwise(m))),
]
some_rules = st.lists(st.sampled_from(RULES), min_size=1, max_size=4)
menus = st.lists(st.sampled_from(DAYS), min_size=4, max_size=4)


def combined(chosen):
    rules = CALENDAR
    for options, _ in chosen:
        rules |= menu.Rules(**options)
    return rules, lambda days: all(holds([*map(tuple, days)]) for _, holds in chosen)


@settings(max_examples=60)
@given(some_rules, menus)
def test_check_and_alternatives_agree_with_plain_counting(chosen, days):
    rules, holds = combined(chosen)
    checked = menu.check(days, KITCHEN, rules=rules)
    assert checked.feasible == holds(days)
    for other in checked.alternatives(2, "Main"):
        day = (days[1][0], other.dish)
        edited = [days[0], day, *days[2:]]
        assert other.feasible == (holds(edited) and day in DAYS)
        assert other.cost_change == pytest.approx(cost(edited) - cost(days))
        assert other.servings == count({other.dish}, days)
        if checked.feasible:
            assert bool(other.breaks) != other.feasible


@settings(max_examples=12)
@given(some_rules, menus, st.integers(0, 10**6))
def test_plan_and_replan_reach_the_optimum_of_exhaustive_search(chosen, old, seed):
    rules, holds = combined(chosen)
    allowed = list(filter(holds, itertools.product(DAYS, repeat=4)))
    result = menu.plan(KITCHEN, days=4, rules=rules, iterations=4, seed=seed)
    assert (result.feasible, result.proved, not result.conflicts) == (bool(allowed),) * 3
    if allowed:
        assert holds(result.days)
        assert result.cost == pytest.approx(min(map(cost, allowed)))

    def changes(new):
        return sum(a != b for x, y in zip(old, new, strict=True) for a, b in zip(x, y, strict=True))

    kept = [days for days in allowed if days[0][1] == old[0][1]]
    mended = menu.replan(
        menu.check(old, KITCHEN, rules=rules).lock(1, "Main"), iterations=4, seed=seed
    )
    assert (mended.feasible, mended.days[0][1]) == (bool(kept), old[0][1])
    if kept:
        assert len(mended.changes) == changes(mended.days) == min(map(changes, kept))


@pytest.mark.parametrize("solver", ["auto", "memetic"])
@pytest.mark.parametrize("objective", ["cost", "variety"])
def test_both_solvers_keep_the_rules(solver, objective):
    rules, holds = combined([RULES[n] for n in (0, 1, 4, 5, 9, 10)])
    result = menu.plan(
        KITCHEN, days=4, objective=objective, rules=rules, solver=solver, iterations=4
    )
    assert result.feasible
    assert holds(result.days)


@pytest.mark.parametrize("objective", ["cost", "variety"])
def test_conflicts_among_rules_are_named(objective):
    rules = menu.Rules(weekly=["fish<=1", "fried<=3"], on={"fish": "mon,fri"}, weekdays="mon-fri")
    result = menu.plan(KITCHEN, days=10, objective=objective, rules=rules, iterations=3)
    assert result.conflicts == ["'fish' at most 1 time a week", "'fish' on Monday, Friday"]


def test_the_command_follows_real_weeks(command):
    Path("dishes.csv").write_text(DISHES)
    Path("limits.csv").write_text("Nutrient,Min,Max\nEnergy,450,700")
    status, out, _ = command(
        "plan . --days 20 --start 2027-01-11 --weekdays mon-fri --holiday 2027-02-01 "
        "--weekly fish>=1 --weekly fried<=2 --pin 2027-02-02=Beans "
        "--iterations 3 --json -o menu.csv"
    )
    result = json.loads(out)
    dates = list(map(date.fromisoformat, result["dates"]))
    assert (status, dates[14], dates[15], dates[19]) == (
        0,
        *(date(2027, *d) for d in [(1, 29), (2, 2), (2, 8)]),
    )
    assert result["days"][15][1] == "Beans"
    for _, week in itertools.groupby(
        zip(dates, result["days"], strict=True), lambda d: d[0].isocalendar()[1]
    ):
        days = [day for _, day in week]
        assert count(FISH, days) >= 1
        assert count(FRIED, days) <= 2
    status, out, _ = command("check menu.csv . --weekly fish>=2")  # the dates come from the file
    assert status == 3
    assert "Broken: 'fish' at least 2 times a week. Week 1 (2027-01-11) has '" in out


def test_a_short_week_gets_its_share():
    weekly = tables(DISHES, "Nutrient,Max,Per\nEnergy,2500,week")
    rules = menu.Rules(start="2027-01-15", weekdays="mon-fri", weekly=["fish>=2", "meat>=2"])
    result = menu.check([["Soup", "Fingers"]], weekly, rules=rules)
    assert [(miss.week, miss.amount) for miss in result.misses] == [(1, 50)]
    assert not result.broken_rules
    assert "needs only: 'fish' 1, 'meat' 0" in result.summary()


def test_gaps_and_a_shared_week_reach_back_into_the_previous_menu(tmp_path):
    first = menu.Rules(start="2027-01-11", weekdays="mon-fri")
    menu.check([["Chips", "Hake"], ["Soup", "Stew"]], KITCHEN, rules=first).save(
        tmp_path / "a.json"
    )

    def broken(start, day, **options):
        rules = first | menu.Rules(start=start, **options)
        return not menu.check([day], KITCHEN, rules=rules, previous=tmp_path / "a.json").feasible

    assert broken("2027-01-13", ["Chips", "Beans"], min_gap=3)
    assert not broken("2027-01-14", ["Chips", "Beans"], min_gap=3)
    assert broken("2027-01-15", ["Melon", "Fingers"], weekly="fish<=1")
    assert not broken("2027-01-18", ["Melon", "Fingers"], weekly="fish<=1")
    result = menu.plan(
        KITCHEN, days=1, rules=menu.Rules(min_gap=2), previous=[["Chips", "Stew"]], iterations=2
    )
    assert result.days == [["Soup", "Beans"]]


@pytest.mark.parametrize(
    "table",
    [
        "Rule,Dish or tag,Value\nat least a week,fish,1\nAt most per week,fried,2",
        "Normas\n\nRegla;Platillo o etiqueta;Valor\n"
        "al menos por semana;fish;1\nMÁXIMO POR SEMANA;fried;2,0",
        "Tag,Min per week,Max per week\nfish,1,\nfried,,2",
    ],
)
def test_rules_can_be_a_table(table):
    read = tables(DISHES, "Nutrient,Max\nEnergy,900", rules=upload("rules.csv", table))
    assert menu.rules_for(read, None) == menu.Rules(weekly=["fish>=1", "fried<=2"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weekly": "fish"}, "not a rule such as"),
        ({"weekly": "fsh>=1"}, "did you mean 'fish'"),
        ({"start": "01/02/2027"}, "may be 2027-01-02 or 2027-02-01"),
        ({"start": "2027-02-30"}, "not a date"),
        ({"weekdays": "mon-fry"}, "not a weekday"),
        ({"holidays": "2027-02-01"}, "need a start date"),
        ({"seasons": "Melon=jun-sep"}, "need a start date"),
        ({"start": "2027-01-11", "pins": {"2026-01-01": "Soup"}}, "not one of the menu's dates"),
        ({"groups": "A:3:glutn"}, "group 'A': no dish or tag"),
        ({"max_day_cost": -1}, "cap on cost"),
    ],
)
def test_mistaken_rules_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        menu.plan(KITCHEN, rules=menu.Rules(**options), iterations=1)


def test_dates_as_people_write_them():
    for text in (
        "13/01/2027",
        "1/13/2027",
        "13 Jan 2027",
        "13 de enero de 2027",
        "2027-01-13 00:00:00",
    ):
        assert menu.Rules(start=text).start == date(2027, 1, 13)
    for text in ("Monday to Friday", "lun-vie", "L-V", "weekdays", "mon,tue,wed,thurs,fri"):
        assert menu.Rules(weekdays=text).weekdays == (0, 1, 2, 3, 4)


def test_each_group_gets_the_fewest_substitutions_and_its_own_verdict():
    days = [["Soup", "Hake"], ["Chips", "Beans"], ["Melon", "Fingers"]]
    groups = [menu.Group("No fish", 5, "fish"), "Plain:2:Beans, fish, Soup, Melon"]
    result = menu.check(
        days, KITCHEN, rules=menu.Rules(groups=groups, weekly="fish>=1", weekdays="mon-wed")
    )
    fishless, plain = result.groups
    assert [(change.day, change.slot) for change in fishless.substitutions] == [(1, 1), (3, 1)]
    assert all(tuple(day) in DAYS and day[1] not in FISH for day in fishless.days)
    assert (fishless.feasible, fishless.fewest_proved, plain.feasible) == (True, True, False)
    assert not result.feasible
    assert "Group 'Plain': Missed: Energy" in result.summary()


def test_repeats_are_limited_on_request_and_otherwise_pointed_out():
    free = menu.plan(KITCHEN, days=10, iterations=3)
    assert "--auto-repeats" in free.summary()
    limited = menu.plan(KITCHEN, days=10, rules=menu.Rules(auto_repeats=True), iterations=3)
    assert (limited.feasible, limited.rules) == (True, menu.suggest_repeats(KITCHEN, days=10))
    assert max(Counter(map(tuple, limited.days)).values()) <= 3 < free.most_same_days
    menus = menu.trade_off(KITCHEN, days=10, iterations=3)
    assert menus[0].cost == free.cost
    assert len(menus) > 1
    for cheaper, dearer in itertools.pairwise(menus):
        assert cheaper.cost < dearer.cost
        assert cheaper.different_dishes < dearer.different_dishes
