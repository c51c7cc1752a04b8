"""Tables that nobody wrote for the planner: their headers, units, periods and odd cells."""

import math
from pathlib import Path

import pytest
from menu_helpers import tables

from evodiv import menu

FOLDER = Path(__file__).parent / "fixtures" / "tables"
BAKE, RICE = ["Carrot soup", "House bake"], ["Carrot soup", "Rice with beans"]
EGG_FILES = "second-column eu14 eu14-alone plural not-available line-break and"


@pytest.mark.parametrize(
    ("dishes", "limits", "exclude", "day", "note"),
    [
        *(
            (f"allergens/{name}.csv", "limits", "egg", RICE, "'House bake'")
            for name in EGG_FILES.split()
        ),
        ("allergens/merged.xlsx", "limits", "egg", RICE, ""),
        ("allergens/singular.csv", "limits", "eggs", RICE, ""),
        ("allergens/parentheses.csv", "limits", "gluten", RICE, ""),
        (
            "allergens/y.csv",
            "allergens/limites",
            "huevo",
            ["Sopa de zanahoria", "Arroz con frijoles"],
            "",
        ),
        *(
            ("dishes.csv", f"units/limit-g-{n}", (), RICE, "")
            for n in ("minimum", "column", "header")
        ),
        ("units/per-100g.csv", "units/limit-sodium-only", (), RICE, ""),
        *((f"headers/{p.name}", "limits", (), BAKE, "") for p in sorted(FOLDER.glob("headers/*"))),
        ("cells/trace.csv", "limits-iron", (), BAKE, "row 2, column 'Iron (mg)': 'trace'"),
        ("cells/below.csv", "limits-iron", (), BAKE, "row 2, column 'Iron (mg)': '<0.1'"),
        ("cells/with-unit.csv", "limits-iron", (), ["Beet salad", "House bake"], ""),
        ("cells/dash.csv", "limits-iron", (), BAKE, "'Leek broth' (row 4, column 'Iron (mg)'"),
        ("cells/empty.csv", "limits-iron", (), BAKE, "'Leek broth' (row 4, column 'Iron (mg)'"),
        ("cells/name-twice-same.csv", "limits", (), BAKE, ""),
        ("cells/name-twice-differs.csv", "limits", (), BAKE, "rows 7, 12"),
    ],
)
def test_sample_tables(dishes, limits, exclude, day, note):
    rules = menu.Rules(exclude=exclude)
    result = menu.plan(FOLDER / dishes, FOLDER / f"{limits}.csv", days=1, rules=rules, iterations=1)
    assert (result.feasible, result.days) == (True, [day])
    assert note in result.summary()


@pytest.mark.parametrize("name", ["weekly", "weekly-header", "weekly-type"])
def test_a_weekly_limit_holds_for_the_week(name):
    result = menu.plan(
        FOLDER / "dishes.csv", FOLDER / f"units/limit-{name}.csv", days=7, iterations=2
    )
    assert result.feasible
    assert 5400 < result.intakes[:, 0, -1].sum() <= 6300


def test_a_refusal_names_all_the_mistakes():
    with pytest.raises(ValueError, match=r"3 problems: .*row 3, .*row 9, .*row 11, "):
        menu.read(FOLDER / "cells/three-mistakes.csv", FOLDER / "limits-iron.csv")
    with pytest.raises(ValueError, match=r"headed 'Dish'.*'Zinc'.*'lots'"):
        tables("Thing,When,Iron\na,b,1", "Nutrient,Max\nZinc,1\nIron,lots")


def amount(header, cells, limit="Sodium (mg)", **options):
    """The amount in one serving, as a share of a limit of 1000."""
    given = tables(f"Dish,Meal,{header}\nA,Main,{cells}", f"Nutrient,Max\n{limit},1000", **options)
    return 1000 * given.dishes[0].amounts[0] / given.limits[0].high


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Sodium_(mg)", "120", 120),
        ('"Sodium, Na (g)"', "0.12", 120),
        ("sodio_mg", "120", 120),
        ("Na [µg]", "120000", 120),
        ("Sodium (% Daily Value),Sodium (mg)", "5,120", 120),
        ("Sodium", "0.12 g", 120),
        ("Sodium (mg)", "0.12g", 120),
        ("Sodium (mg)", "(120)", 120),
        ("Sodium (mg)", "Tr", 0),
        ("Sodium (mg)", "< LOD", 0),
        ("Sodium (mg)", "< 5", 5),
        ("Sodium (mg/100 g),Ración (g)", "60,200", 120),
        ("Sodium mg per 100g,Serving Size", "60,7 oz (200 g)", 120),
        ("Sodio (mg por 100 ml),Porción", "60,0.2 l", 120),
        ("Sodium (mg/100g),Sodium (mg per serving)", "60,120", 120),
        ("Sodium (mg),Portion (kg),Values per", "60,0.2,100 g", 120),
        ("Sodium,Portion\n,,mg/100 g,g", "60,200", 120),
    ],
)
def test_units_of_dishes(header, cells, expected):
    assert amount(header, cells) == pytest.approx(expected)


def test_energy_is_found_by_meaning_and_converted():
    assert amount("Calories", "100", "Energy (kJ)") == pytest.approx(418.4)
    assert amount("Energy (kJ),Energy (kcal) (kcal)", "418,100", "Calorías") == 100
    assert (
        amount('"Energy, Regulation EU No 1169/2011 (kcal/100g)"', "50", "Energy", portion=200)
        == 100
    )
    assert amount("Saturated Fat (g),Total Fat (g)", "1,3", "Grasa") == 3


def test_a_title_can_say_per_100_g():
    dishes = "All values per 100 g\nDish,Meal,Price,Weight (g),Salt\nA,Main,2,250,1"
    (dish,) = tables(dishes, "Nutrient,Max\nSalt,9").dishes
    assert (dish.amounts, dish.price) == ((2.5,), 2)


@pytest.mark.parametrize(
    ("limits", "high", "daily", "weekly"),
    [
        ("Nutrient,Max\nSodium,0.9 g", 900, True, None),
        ("Nutrient,Max (g)\nSodium,0.9", 900, True, None),
        ("Nutrient,Max,Unit,Notes\nSodium,≤ 0.9,g/day,WHO", 900, True, None),
        ("Nutrient,Max,Unit\nSodium,6.3,g/week", 6300, False, "total"),
        ("Nutrient,Weekly maximum\nSodium,6300", 6300, False, "total"),
        ("Nutrient,Max\nSodium (mg per week),6300", 6300, False, "total"),
        ("Nutriente,Máximo,Periodo\nSodio,6300,por semana", 6300, False, "total"),
        ("Tipo,Nutriente,Máximo\npromedio semanal,Sodio,900", 900, False, "average"),
        ("Type,Nutrient,Max,Per\naverage,Sodium,900,day", 900, False, None),
    ],
)
def test_units_and_periods_of_limits(limits, high, daily, weekly):
    given = tables("Dish,Meal,Sodium (mg)\nA,Main,1", limits)
    assert given.limits == (menu.Limit("Sodium (mg)", -math.inf, high, daily, weekly),)


@pytest.mark.parametrize(
    ("header", "limits", "message"),
    [
        ("Sodium", "Nutrient,Max\nSodium (g),1", "is in g, but the column 'Sodium' names no unit"),
        ("Sodium (mg)", "Nutrient,Max,Unit\nSodium,1,kcal", "cannot be compared"),
        ("Sodium (mg)", "Nutrient,Max,Unit\nSodium,1,% of energy", "cannot be compared"),
        ("Sodium (mg)", "Nutrient,Max,Unit\nSodium,1,mg/1000 kcal", "cannot be compared"),
        ("Sodium (mg)", "Nutrient,Max,Unit\nSodium (g),1,mg", "units disagree"),
        ("Sodium (mg)", "Nutrient,Max,Per\nSodium,1,month", "'month' is neither"),
        ("Sodium (mg)", "Nutrient,Max per meal\nSodium,1", "per day or per week"),
        ("Sodium (mg)", "Nutrient,Max,Unit\nSodium,1,mg/100 g", "per day or per week"),
        ("Sodium (mg)", "Nutrient,Max\nSodium (mg/100 g),1", "per day or per week"),
        ("Sodium (mg)", "Weekly limits\nNutrient,Max\nSodium,1", "names a period"),
        ("Sodium (mg/100 g)", "Nutrient,Max\nSodium,1", "no size of a serving"),
        ("Energy (kJ),Energy (kcal)", "Nutrient,Max\nEnergy,1", "more than one column"),
    ],
)
def test_units_and_periods_that_cannot_be_read_are_refused(header, limits, message):
    with pytest.raises(ValueError, match=message):
        tables(f"Dish,Meal,{header}\nA,Main,1", limits)


def test_a_bound_in_a_cell_counts_on_the_safe_side():
    given = tables("Dish,Meal,Iron\nA,Main,<4", "Nutrient,Min,Max\nIron,1,\nIron,,9\nIron,1,9")
    assert given.dishes[0].amounts == (0, 4, 2)


def test_unknown_values_set_a_dish_aside():
    rows = "".join(f"\nd{n},Main,{c}" for n, c in enumerate(["N", "n/a", "#N/A", "s/d", "", "1"]))
    given = tables(f"Dish,Meal,Iron{rows}\nTotal,,1\nSource: ours", "Nutrient,Max\nIron,9")
    assert [dish.name for dish in given.dishes] == ["d5"]
    assert "rows 8, 9 hold no dish" in str(given.notes)
    with pytest.raises(ValueError, match="'d0' was set aside: row 2, column 'Iron': 'N'"):
        menu.plan(given, rules=menu.Rules(pins={1: "d0"}))


@pytest.mark.parametrize(
    "header",
    [
        "Food Name,Course",
        "Alimento,Tipo de comida",
        "Meal,Meal Type",
        "Nombre,Plato",
        "Item,Category",
        ",Course",
    ],
)
def test_names_and_meals_are_found_by_meaning(header):
    given = tables(f"{header},Iron\nA,Starter,1\nB,Postre,1", "Nutrient,Max\nIron,9")
    assert [(given.dishes[m.dishes[0]].name, m.name) for m in given.meals] == [
        ("A", "Starter"),
        ("B", "Postre"),
    ]


def test_columns_can_be_picked(command):
    Path("odd.csv").write_text(
        "Name,Offer,Section,X1 (g),Info\n7,Stew,Beef,0.5,egg\n8,Pie,Beef,0.7,"
    )
    Path("sodium.csv").write_text("Nutrient,Max\nSodium (mg),900")
    line = "plan odd.csv --limits sodium.csv --days 1 --iterations 1"
    status, _, err = command(line)
    assert (status, "Sodium (mg)=HEADER" in err) == (2, True)
    line += ' --column Dish=Offer --column "Sodium=X1 (g)" --exclude egg'
    status, out, _ = command(f"{line} --out menu.xlsx")
    saved = menu.load("menu.xlsx")
    assert (status, saved.days, saved.intakes.item(), saved.tables.limits[0].high) == (
        0,
        [["Pie"]],
        0.7,
        0.9,
    )
    assert "'Stew'" in out
    assert "no column of meals, so a day has one dish" in out
    assert "¿quiso decir 'Offer'?" in command(f"{line} --column Price=Ofer --language es")[2]
