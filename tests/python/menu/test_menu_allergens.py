"""A dish is never served when its row may name an excluded thing."""

import io
import zipfile

import openpyxl
import pytest
from menu_helpers import as_csv, tables, upload, workbook

from evodiv import menu

LIMITS = "Nutrient,Max\nEnergy,900"
LIMIT_ROWS = [["Nutrient", "Max"], ["Energy", 900]]


def kitchen(header, *rows):
    """The dishes A, B, ... with the given cells, and a last one, Z, with none."""
    named = [[chr(65 + n) + "2" * (n > 24), "Main", 1, *row] for n, row in enumerate(rows)]
    return tables(as_csv([["Dish", "Meal", "Energy", *header], *named, ["Z", "Main", 1]]), LIMITS)


def left_out(given, name):
    return "".join(given.dishes[d].name for d in sorted(menu.Rules(exclude=name).excluded(given)))


NAMING = {
    "egg": "EGGS|milk & egg|milk/egg|milk egg|Egg (whole)|milk+egg|egg.|may contain egg|eggnog|"
    "traces of egg|free-range egg|egg free range|not egg-free|no nuts, egg|egg-free on request|"
    "sugar-free egg custard|MilkEgg|huevos|yema|mayonnaise|œufs|['milk', 'egg']|eg|egg-free?|"
    "nuts: no egg: yes|eggplant and egg|milk_x000D_egg|sin gluten con huevo|opción sin huevo|"
    "no milk and egg|egg-free pasta, egg|free from: milk. Contains egg|egg-free mayo or mayo",
    "milk": "dairy|Lácteos|leche|lactose|cheese|buttermilk|lactose-free milk|whey powder|nata|"
    "coconut milk and milk|dairy-free sauce with cheese|lÃ¡cteos|leche sin lactosa",
    "lácteos": "milk|Leche y derivados|queso",
    "gluten": "wheat|trigo|Cereals containing gluten|barley|wholewheat|glutten|avena|"
    "not suitable for coeliacs|bread",
    "wheat": "gluten|trigo|spelt",
    "nuts": "tree nuts|nut|almonds|frutos secos|frutos de cáscara|peanuts|nueces",
    "walnut": "nuts|nuez",
    "peanut": "maní|cacahuetes|groundnuts|peanut butter",
    "shellfish": "crustaceans|molluscs|gambas|mariscos",
    "crustaceans": "shellfish|prawns",
    "soya": "soy|soja|soybeans|tofu",
    "sulphites": "sulfites|sulphur dioxide|E220|sulfitos",
    "fish": "pescado|anchovies|fishcake|seafood",
    "kiwi": "kiwis|apple and kiwi",
}
NOT_NAMING = {
    "egg": "eggplant|egg-free|Egg free|eggless|no egg|without eggs|sin huevo|veggie|none|-|"
    "free from egg|free from milk and egg|sin leche ni huevo|no contiene huevo|egg: no|"
    "Free from: milk, egg|milk, no egg|egg-free mayonnaise|vegan mayo|milk|ninguno",
    "milk": "coconut milk|dairy-free|non-dairy|sin lácteos|peanut butter|lechuga|butternut",
    "lactose": "lactose-free milk|leche sin lactosa",
    "gluten": "gluten-free|sin gluten|buckwheat|gluten-free bread|pan sin gluten|rice flour",
    "nuts": "nutmeg|coconut|nut-free|nuez moscada|butternut",
    "fish": "shellfish|crustaceans",
}


@pytest.mark.parametrize(("cases", "expected"), [(NAMING, True), (NOT_NAMING, False)])
def test_wordings(cases, expected):
    for name, listed in cases.items():
        cells = listed.split("|")
        given = kitchen(["Allergens"], *([cell] for cell in cells))
        banned = menu.Rules(exclude=name).excluded(given)
        assert [cell for n, cell in enumerate(cells) if (n in banned) != expected] == []
        assert (len(cells) in banned) == ("none" in cells)  # an empty cell was then not filled in


@pytest.mark.parametrize(
    "title", ["Notes", "Ingredientes", "May contain", "Allergens (milk, egg, ...)", "", "Category"]
)
def test_any_column_counts(title):
    assert left_out(kitchen([title, "Tags"], ["rice, egg"], ["rice"]), "egg") == "A"


def test_words_that_only_look_like_an_allergen_leave_no_dish_out():
    assert left_out(kitchen(["Notes"], ["doughnut"], ["butternut squash"], ["nut"]), "nuts") == "C"


def test_lost_and_unreadable_cells_leave_a_dish_out():
    cells = ["#N/A", "#REF!", "#¡VALOR!", "=D2", "?", "n/a", "see label", "yes", "1, 3", "milk, e…"]
    given = kitchen(["Allergens"], *([cell] for cell in cells), ["milk"])
    assert left_out(given, "egg") == "ABCDEFGHIJ"
    assert left_out(given, "dish: K") == "K"
    assert left_out(kitchen(["Notes", "Tags"], ["#REF!"], ["why?", "egg"], ["why?"]), "egg") == "AB"


@pytest.mark.parametrize(
    ("title", "cells", "expected"),
    [
        ("Egg", ["X", "sí", "may contain", "T", "#REF!", "?", "no", "", "0"], "ABCDEFHZ"),
        ("Contains eggs?", ["✓", "✗", "Y"], "ACZ"),
        ("Alérgeno: huevo", ["1", "0", "trazas"], "ACZ"),
        ("has_egg", ["TRUE", "FALSE", "FALSE", "FALSE", ""], "AEZ"),
        ("Contains egg", ["in the glaze", "binder", ""], "AB"),
        ("Egg-free", ["yes", "no", ""], "BCZ"),
        ("Sin huevo", ["✓", "x"], "BZ"),
        ("Egg (g)", ["12", "0", "0.0"], "AZ"),
        ("Free from", ["egg, milk", "milk"], "BZ"),
    ],
)
def test_a_column_for_each_allergen(title, cells, expected):
    assert left_out(kitchen([title], *([cell] for cell in cells)), "egg") == expected


@pytest.mark.parametrize(
    ("top", "expected"),
    [
        ("Dish,Meal,Energy,Allergens\n,,,Milk,Egg", "A"),
        (",,,Allergens\nDish,Meal,Energy,Milk,Egg", "A"),
        (",,,Free from\nDish,Meal,Energy,Milk,Egg", "B"),
    ],
)
def test_a_header_of_two_rows(top, expected):
    assert left_out(tables(f"{top}\nA,Main,1,,x\nB,Main,1,x,", LIMITS), "egg") == expected


def test_a_column_can_say_that_a_dish_suits_coeliacs():
    assert left_out(kitchen(["Apto celíacos"], ["Sí"], ["No"]), "gluten") == "BZ"


def test_the_name_counts_but_a_declaration_beats_a_guess():
    names = ["Egg fried rice", "Eggplant bake", "Pumpkin cream", "Cheese pie"]
    rows = [["Dish", "Meal", "Energy", "Tags"], *([name, "Main", 1, ""] for name in names)]
    assert left_out(tables(as_csv(rows), LIMITS), "egg") == "Egg fried rice"
    assert left_out(tables(as_csv(rows), LIMITS), "milk") == "Pumpkin creamCheese pie"
    rows[-1][-1], rows[-2][-1] = "milk", "celery"
    assert left_out(tables(as_csv(rows), LIMITS), "milk") == "Cheese pie"


def test_a_sheet_of_allergens_and_the_ingredients_count():
    dishes = [["Dish", "Meal", "Energy"], *([name, "Main", 1] for name in "ABCD")]
    book = workbook(
        Dishes=dishes,
        Limits=LIMIT_ROWS,
        Allergens=[["Dish", "Milk", "Egg"], ["a", "x"], ["B", None, "x"], ["D"]],
        Ingredients=[["Dish", "Ingredient", "Quantity"], ["D", "Mayonnaise", 1]],
    )
    assert left_out(menu.read(book), "egg") == "BCD"
    assert left_out(menu.read(book), "milk") == "AC"


def test_formulas_count_by_their_saved_value_and_are_lost_without_one():
    rows = [[name, "Main", 1, f'=IF(1,"","{name}")'] for name in "ABCD"]
    book = workbook(Dishes=[["Dish", "Meal", "Energy", "Allergens"], *rows], Limits=LIMIT_ROWS)
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book.content)) as old, zipfile.ZipFile(saved, "w") as new:
        for member in old.namelist():
            content = (
                old.read(member).decode().replace("<v />", "<v></v>").replace("<v/>", "<v></v>")
            )
            for row, name, kind, value in [
                (2, "A", "str", ""),
                (3, "B", "str", "egg"),
                (4, "C", "e", "#REF!"),
            ]:
                content = content.replace(f'<c r="D{row}"><f>', f'<c r="D{row}" t="{kind}"><f>')
                content = content.replace(f'"{name}")</f><v>', f'"{name}")</f><v>{value}')
            new.writestr(member, content)
    assert left_out(menu.read(upload("book.xlsx", saved.getvalue())), "egg") == "BCD"


def test_merged_cells_hold_for_all_their_rows_and_columns():
    rows = [["Spring menu"], ["Dish", "Meal", "Energy", "Allergens"], [None] * 3 + ["Milk", "Egg"]]
    rows += [["A", "Main", 1, "x"], ["B", None, 1], ["C", None, 1]]
    book = openpyxl.load_workbook(io.BytesIO(workbook(Dishes=rows, Limits=LIMIT_ROWS).content))
    for cells in ("A1:E1", "A2:A3", "B2:B3", "C2:C3", "D2:E2", "B4:B6", "D4:E5"):
        book["Dishes"].merge_cells(cells)
    book.save(saved := io.BytesIO())
    assert left_out(menu.read(upload("book.xlsx", saved.getvalue())), "egg") == "AB"


def test_a_plan_lists_what_it_left_out_and_why():
    given = kitchen(["Allergens", "Notes"], ["milk", "glazed with egg"], ["#N/A"])
    result = menu.plan(given, days=1, rules=menu.Rules(exclude="egg"), iterations=1)
    assert result.days == [["Z"]]
    assert "(2, of which unknown: 1): 'A', 'B'" in result.summary()
    assert str(result.left_out[0].describe()) == "'A' (row 2, column 'Notes': 'glazed with egg')"
    assert "declare allergens: 'Allergens'. " in result.summary()
    assert [(why["dish"], why["unclear"]) for why in result.to_dict()["left_out"]] == [
        ("A", False),
        ("B", True),
    ]


def test_a_name_that_the_tables_cannot_speak_for_is_refused():
    assert left_out(kitchen(["Allergens"], ["milk"]), "sesame") == ""
    with pytest.raises(ValueError, match="no dish or tag is called"):
        left_out(kitchen(["Allergens"], ["egg"]), "egss")
