"""Substitutions: stored with the menu, the same in every format, and fit for a kitchen."""

import json
import pickle
import re
from collections import Counter
from html import unescape
from pathlib import Path

import openpyxl
import pytest
from menu_helpers import as_csv, tables

from evodiv import menu
from evodiv.menu.solving import groups

FIXTURES = Path(__file__).parent / "fixtures"
MAINS = {
    **{f"Milky {n}": "milk" for n in range(3)},
    **{f"Mixed {n}": "milk, egg" for n in range(3)},
    **{f"Plain {n}": "none" for n in range(4)},
    "Eggy": "egg",
}
KITCHEN = tables(
    as_csv(
        [
            ["Dish", "Meal", "Price", "Allergens", "Energy"],
            *([name, "Main", 1 + n, own, 500] for n, (name, own) in enumerate(MAINS.items())),
            *([f"Fruit {n}", "Dessert", 1, "none", 100] for n in range(6)),
        ]
    ),
    "Nutrient,Max\nEnergy,900",
)
DAYS = [[name, f"Fruit {n}"] for n, name in enumerate(list(MAINS)[:6])]
GROUPS = ["No milk:3:milk", "No egg:2:egg"]


def checked(days=DAYS, **options):
    rules = menu.Rules(**{"groups": GROUPS, "start": "2027-01-11", **options})
    return menu.check(days, KITCHEN, rules=rules)


def mains(result, group=0):
    return [day[0] for day in result.groups[group].days]


def test_limits_on_repeats_hold_for_groups_as_far_as_their_dishes_allow():
    assert set(mains(checked(groups=GROUPS[:1]))) == {"Plain 0"}  # the cheapest
    limited = mains(checked(max_repeats=2, min_gap=3))
    assert all(len(set(limited[day : day + 3])) == 3 for day in range(4))
    eased = checked(max_repeats=1)  # five dishes for six days
    assert (eased.feasible, sorted(Counter(mains(eased)).values())) == (True, [1, 1, 1, 1, 2])
    assert "Group 'No milk' has few dishes" in eased.summary()


def test_groups_share_a_substitute_where_that_is_safe():
    result = checked()
    assert mains(result, 1) == ["Milky 0", "Milky 1", "Milky 2", *mains(result)[3:]]


def test_an_edit_leaves_other_days_alone_and_locked_substitutes_stay():
    chosen = checked(max_repeats=2).replace(2, "Main", "Plain 3", "No milk")
    edited = chosen.replace(5, "Main", "Eggy")
    assert {own.day for own in set(edited.substitutions) ^ set(chosen.substitutions)} == {5}
    assert mains(edited)[4] == "Eggy"
    assert mains(edited.replace(2, "Main", "Mixed 1"))[1] == "Plain 3"
    assert mains(menu.replan(edited, afresh=True, iterations=2))[1] == "Plain 3"
    assert not edited.unlock(2, group="no milk").group_locks
    assert edited.group_locks == {("No milk", 2, 0)}
    with pytest.raises(ValueError, match="group 'No milk' cannot have 'Milky 1'"):
        edited.replace(1, "Main", "Milky 1", "No milk")


def test_only_mending_changes_a_groups_other_days():
    kitchen = tables(
        "Dish,Meal,Price,Allergens,Iron\nA,Main,1,milk,5\nB,Main,1,none,4\nC,Main,2,none,6",
        "Type,Nutrient,Min\naverage,Iron,5",
    )
    first = menu.check([["A"], ["C"]], kitchen, rules=menu.Rules(groups="G:1:milk"))
    edited = first.replace(2, "Main", "B", "G")
    assert (mains(first), mains(edited), edited.feasible) == (["B", "C"], ["B", "B"], False)
    assert mains(menu.replan(edited, iterations=2)) == ["C", "B"]


@pytest.mark.parametrize("language", ["en", "es"])
def test_every_format_holds_the_stored_substitutions(tmp_path, monkeypatch, language):
    result = checked(max_repeats=2).replace(1, "Main", "Eggy", "No milk")
    result = result.replace(1, "Dessert", "Fruit 5", "No egg").unlock(1, group="No egg")
    monkeypatch.setattr(groups, "fewest_changes", None)  # nothing may be searched again
    for suffix in ("xlsx", "json", "csv", "html", "ics"):
        result.save(tmp_path / f"menu.{suffix}", language)
    opened = menu.load(tmp_path / "menu.xlsx")
    assert (opened.substitutions, opened.group_locks) == (result.substitutions, {("No milk", 1, 0)})
    for suffix in ("xlsx", "json", "csv"):
        again = menu.check(tmp_path / f"menu.{suffix}", KITCHEN, rules=result.rules)
        assert again.substitutions == result.substitutions
    sheets = openpyxl.load_workbook(tmp_path / "menu.xlsx").worksheets
    texts = [
        unescape((tmp_path / "menu.html").read_text("utf-8")),
        (tmp_path / "menu.ics").read_bytes().decode().replace("\r\n ", "").replace("\\,", ","),
        str(list(sheets[4].values)),
    ]
    for text in texts:
        lines = re.findall(r"(No \w+(?:, No \w+)?): (Eggy|\w+ \d)", text)
        shown = Counter((group, dish) for names, dish in lines for group in names.split(", "))
        assert shown == Counter((own.group, own.dish) for own in result.substitutions)


def test_a_substitute_that_became_unsafe_is_replaced_even_if_locked(tmp_path):
    checked().replace(1, "Main", "Eggy", "No milk").save(tmp_path / "menu.xlsx")
    opened = menu.load(tmp_path / "menu.xlsx", rules=menu.Rules(groups="No milk:3:egg"))
    assert (mains(opened)[0][:5], opened.group_locks) == ("Plain", frozenset())
    assert "can no longer have 'Eggy'" in opened.summary()


def test_an_excluded_dish_is_marked_in_every_format(tmp_path):
    everything = menu.Group("G", 1, [f"Fruit {n}" for n in range(6)])
    result = checked(DAYS[2:4], exclude="egg", groups=[everything])
    assert (result.feasible, result.to_dict()["excluded"]) == (False, [[2, 0]])
    for suffix in ("xlsx", "html", "ics"):
        result.save(tmp_path / f"menu.{suffix}")
    book = openpyxl.load_workbook(tmp_path / "menu.xlsx")
    assert "Mixed 0: EXCLUDED" in str(list(book["Menu"].values))
    for text in (
        str(list(book["Wall"].values)),
        (tmp_path / "menu.html").read_text("utf-8"),
        (tmp_path / "menu.ics").read_bytes().decode().replace("\r\n ", ""),
    ):
        assert text.count("EXCLUDED: do not serve") == 4  # once for all, and thrice for the group


def test_calendars_of_different_menus_have_different_identifiers(tmp_path):
    def identifiers(result, group=None):
        result.save(tmp_path / "menu.ics", group=group)
        return set(re.findall("UID:.*", (tmp_path / "menu.ics").read_text("utf-8")))

    first = identifiers(checked())
    assert (len(first), identifiers(checked())) == (6, first)
    assert first.isdisjoint(identifiers(checked(DAYS[::-1])) | identifiers(checked(), "No egg"))


def test_many_groups_fit_the_rows_of_the_workbooks_wall(tmp_path):
    names = [f"The pupils of the long-named class number {n}" for n in range(13)]
    many = [menu.Group(name, 1, ["milk", f"Plain {n % 4}"]) for n, name in enumerate(names)]
    checked(DAYS[:1], groups=many).save(tmp_path / "menu.xlsx")
    wall = openpyxl.load_workbook(tmp_path / "menu.xlsx")["Wall"]
    assert max(row.height or 0 for row in wall.row_dimensions.values()) < 409
    assert all(re.search(f"{name}[,:]", str(list(wall.values))) for name in names)


def test_substitutes_and_sheets_by_the_command(command):
    checked().save("menu.xlsx")
    out = command("alternatives menu.xlsx --day 1 --meal Main --for 'No milk'")[1]
    assert {line[:5].strip() for line in out.splitlines()} == {"Plain", "Eggy"}
    line = "replan menu.xlsx --for 'No milk' --set 1=Eggy --iterations 1"
    assert re.search(r"No milk +Eggy", command(line)[1])
    out = command(f"{line} -o wall.html --group-sheets --json")[1]
    assert json.loads(out)["groups"][0]["locks"] == [[1, 0]]
    sheet = Path("wall-1-No-milk.html").read_text("utf-8")
    assert ("No milk: Week of" in sheet, "Eggy" in sheet, "Milky" in sheet) == (True, True, False)


def test_released_menus_with_groups_open_with_their_substitutions(tmp_path):
    stored = json.loads((FIXTURES / "groups-v1.json").read_text("utf-8"))
    opened = menu.load(FIXTURES / "groups-v2.xlsx")
    pickle.loads((FIXTURES / "groups.pickle").read_bytes()).save(tmp_path / "menu.xlsx")
    from_json = menu.check(FIXTURES / "groups-v1.json", opened.tables)
    for result in (opened, menu.load(tmp_path / "menu.xlsx"), from_json):
        assert [own.days for own in result.groups] == [own["days"] for own in stored["groups"]]
    assert opened.locks == {(2, 0), (2, 1)}
    assert menu.check(FIXTURES / "groups-v1.csv", opened.tables).days == stored["days"]


def test_a_released_workbook_that_excludes_the_safe_dishes_opens_as_it_was_meant():
    opened = menu.load(FIXTURES / "opposite-v2.xlsx")
    assert [own.days for own in opened.groups] == [[["Rice"]]] * 2
    assert "'gluten free', 'vegetarian' meant the opposite" in opened.summary()
