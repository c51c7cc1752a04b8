import json
import pickle
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from menu_helpers import DISHES, LIMITS, tables, upload

from evodiv import menu

FIXTURES = Path(__file__).parent / "fixtures"


def test_released_pickles_load_and_work(tmp_path):
    old = pickle.loads((FIXTURES / "released.pickle").read_bytes())
    assert (old["tables"], old["solver"], old["read"]) == (tables(), menu.Memetic(), menu.read)
    assert (old["upload"].content, old["progress"].iterations) == (b"x", 1)
    assert "50 too little" in old["checked"].summary()
    old["planned"].save(tmp_path / "menu.xlsx")
    assert menu.check(tmp_path / "menu.xlsx", tables()).days == old["planned"].days
    again = menu.plan(old["tables"], days=4, rules=old["rules"], iterations=5, seed=1)
    assert again.score == old["planned"].score


INGREDIENTS = """\
Dish,Ingredient,Quantity,Unit,Price per kg
Pasta,Macaroni,80,g,2
,Tomato,0.1,kg,3
Salad,tomato,150,g,3
"""
DAYS = [["Salad", "Pasta"], ["Soup", "Beans"], ["Salad", "Pasta"]]


def full_menu():
    kitchen = tables(
        DISHES.replace(
            "Soup,Starter,1.0,vegetarian,100",
            "Broth,Starter,1,,-,1\nSoup,Starter,1.0,vegetarian,100",
        ),
        LIMITS + "weekly,Energy,,9000",
        ingredients=upload("ingredients.csv", INGREDIENTS),
    )
    rules = menu.Rules(
        exclude="Ham",
        pins={date(2027, 1, 15): "Soup"},
        max_repeats={"*": 3, "Main": 2},
        max_same_day=2,
        min_gap=2,
        weekly=["meat<=1", "vegetarian>=1", "fish=0"],
        daily="vegetarian<=2",
        on={"Beans": "fri"},
        never_on={"fish": "mon"},
        only_on={"meat": "tue-wed"},
        together="Soup+Beans",
        needs="Pasta+Salad",
        apart="fish+meat",
        seasons={"Fish": "jun-sep"},
        max_day_cost=5.125,
        max_week_cost=30,
        start="2027-01-14",
        weekdays="mon-fri",
        holidays=["2027-01-18..2027-01-19", "2027-03-01"],
        heads=100,
        groups=[menu.Group("Coeliacs", 10, "gluten", "vegetarian")],
    )
    return (
        menu.check(DAYS, kitchen, objective="variety", rules=rules, previous=[["Soup", "Fish"]])
        .lock(2)
        .lock(3, "Main")
    )


@pytest.mark.parametrize("language", ["en", "es"])
def test_a_workbook_opens_again_with_everything(tmp_path, language):
    saved = full_menu()
    assert saved.feasible
    saved.save(tmp_path / "menu.xlsx", language)
    opened = menu.load(tmp_path / "menu.xlsx")
    for name in ("dishes", "meals", "limits"):
        assert getattr(opened.tables, name) == getattr(saved.tables, name)
    assert list(opened.tables.set_aside) == ["broth"]
    for name in ("days", "dates", "locks", "objective", "score", "previous", "substitutions"):
        assert getattr(opened, name) == getattr(saved, name)
    for name, value in vars(saved.rules).items():
        other = getattr(opened.rules, name)
        assert set(other) == set(value) if isinstance(value, tuple) else other == value


def test_a_workbook_of_the_second_format_still_opens():
    opened = menu.load(FIXTURES / "menu-v2.xlsx")
    assert (opened.days, opened.locks, opened.feasible) == (DAYS, full_menu().locks, True)
    with pytest.raises(ValueError, match="give the tables too"):
        menu.load(FIXTURES / "menu-v1.xlsx")


def test_the_shopping_list_adds_up_by_week_for_all_heads(tmp_path):
    result = full_menu()
    first = [(p.item, p.quantity, p.unit, p.cost) for p in result.shopping_list() if p.week == 1]
    assert first == [
        ("Macaroni", 8, "kg", 16),
        ("tomato", 26.5, "kg", 79.5),  # 110 salads and 100 plates of pasta
        ("Beans", 120, None, 300),
        ("Soup", 110, None, 110),
    ]
    result.save_shopping_list(tmp_path / "list.csv", "es")
    assert "2,2027-01-20,Macaroni,8.0,kg,16.0" in (tmp_path / "list.csv").read_text("utf-8")


def test_the_wall_and_the_calendar_show_allergens_and_keep_names_as_text(tmp_path):
    name = "<b>Pâté; a,b\\ " + "ñ" * 60
    kitchen = tables(DISHES.replace("Pasta", f'"{name}"'))
    result = menu.check([["Salad", name]] * 3, kitchen, rules=menu.Rules(start="2027-01-16"))
    for suffix in (".html", ".ics", ".xlsx"):
        result.save(tmp_path / f"menu{suffix}")
    page = (tmp_path / "menu.html").read_text("utf-8")
    assert (page.count("<section"), page.count(">gluten<"), "<b>" in page) == (2, 3, False)
    lines = (tmp_path / "menu.ics").read_bytes().split(b"\r\n")
    assert max(len(line.decode().encode()) for line in lines) <= 75
    unfolded = b"\n".join(lines).decode().replace("\n ", "")
    assert unfolded.count("SUMMARY:Salad\\, <b>Pâté\\; a\\,b\\\\ ñ") == 3
    assert "DTSTART;VALUE=DATE:20270118" in unfolded
    wall = openpyxl.load_workbook(tmp_path / "menu.xlsx")["Wall"]
    assert len(wall.row_breaks.brk) == 1
    assert f"{name}\n(gluten)" in [cell.value for row in wall for cell in row]


def test_editing_a_saved_menu_by_the_command(command):
    menu.check(DAYS, tables()).save("menu.xlsx")
    status, out, _ = command("alternatives menu.xlsx --day 2 --meal main")
    assert (status, out.split()[:3]) == (0, ["Pasta", "Cost", "-0.50."])
    assert "Breaks: Energy from 500 to 700 each day" in out
    status, out, _ = command(
        "replan menu.xlsx --set 2=Fish --lock 1 --iterations 9 -o menu.xlsx --json"
    )
    assert status == 0
    assert [(c["day"], c["dish"]) for c in json.loads(out)["changes"]] == [(2, "Salad")]
    assert menu.load("menu.xlsx").locks == {(1, 0), (1, 1), (2, 1)}
    assert command("check menu.xlsx")[0] == 0
    assert "needs a start date" in command("plan . -o menu.ics")[2]
    status, out, _ = command("compare . --days 6 --iterations 2 -o choice.json")
    assert (status, out[:7], Path("choice-2.json").exists()) == (0, "1. Cost", True)
