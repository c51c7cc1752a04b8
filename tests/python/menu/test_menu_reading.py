import csv
import io
import zipfile

import pytest
from menu_helpers import DISHES, LIMITS, tables, upload, workbook

from evodiv import menu


def typed(text):
    rows = csv.reader(text.splitlines())
    return [[float(cell) if cell[0].isdigit() else cell for cell in row] for row in rows]


def semicolons(text):
    return "\n".join(";".join(row).replace(".", ",") for row in csv.reader(text.splitlines()))


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: "School kitchen\n\n" + text.replace("\n", "\n,,,\n"),
        lambda text: text.replace(",", " , "),
        lambda text: text.replace("meat", "meat.").replace("daily", "DAILY"),
        semicolons,
    ],
)
def test_files_as_people_save_them(saved):
    assert tables(saved(DISHES), saved(LIMITS)) == tables()


def test_a_workbook_gives_the_same_as_csv():
    shifted = [["Our dishes"], [], *([None, *row] for row in typed(DISHES))]
    notes = [["Read me"], ["one", "two"], [1, 2, 3]]
    assert menu.read(workbook(Notes=notes, Sheet2=typed(LIMITS), Sheet1=shifted)) == tables()
    assert menu.read(workbook(A=typed(DISHES)), workbook(B=typed(LIMITS))) == tables()


def test_numbers_in_a_workbook_do_not_settle_those_typed_as_text():
    rows = typed(DISHES)
    rows[1][5], rows[2][5] = 1.125, "0,5"
    kitchen = menu.read(workbook(Dishes=rows, Limits=typed(LIMITS)))
    assert [dish.amounts[1] for dish in kitchen.dishes[:2]] == [1.125, 0.5]
    rows[2][5] = "1,500"
    with pytest.raises(ValueError, match=r"\[Dishes\], row 3, column 'Salt': it is unclear"):
        menu.read(workbook(Dishes=rows, Limits=typed(LIMITS)))
    assert menu.read(workbook(D=rows, L=typed(LIMITS)), decimal=",").dishes[1].amounts[1] == 1.5


@pytest.mark.parametrize(
    ("dishes", "separator"), [(DISHES, ";"), (semicolons(DISHES), "\t")], ids=["own", "dishes"]
)
def test_a_lone_point_is_unclear_where_decimal_commas_are_likely(dishes, separator):
    limits = "Nutrient;Minimum\nEnergy;1.200".replace(";", separator)
    with pytest.raises(
        ValueError, match=r"row 2, column 'Minimum': it is unclear whether '1\.200'"
    ):
        tables(dishes, limits)
    assert tables(dishes, limits, decimal=",").limits[0].low == 1200
    assert tables(dishes, f"{limits}\nSalt{separator}0.5").limits[0].low == 1.2


def test_a_formula_that_was_never_computed_is_not_a_zero():
    rows = typed(DISHES)
    rows[1][0], rows[2][4] = "=1+1", "=E2*2"
    with pytest.raises(ValueError, match=r"row 3, column 'Energy': '=E2\*2' is not a number"):
        menu.read(workbook(Dishes=rows, Limits=typed(LIMITS)))
    assert menu.read(workbook(Dishes=rows[:2], Limits=typed(LIMITS))).dishes[0].name == "=1+1"


def test_the_original_spanish_headers_and_meal_tags():
    tags = ["CENA", "DESAYUNO", "COLACION_AMBAS", "COLACION_AMBAS"] + 2 * [
        "COMIDA_ENTRADA",
        "COMIDA_PRINCIPAL",
    ]
    dishes = "DESCRIPCION , TIEMPO , FIBRAG , CATEGORIA , FAVORITO\n" + "\n".join(
        f"{n} , {tag} , {n} , {n % 3} , {n % 2}" for n, tag in enumerate(tags)
    )
    kitchen = tables(
        dishes, "TIPODERESTRICCION , NUTRIENTE , MINIMO , MAXIMO\nGLOBAL , FIBRAG ,1,30"
    )
    assert [(meal.dishes, meal.options, meal.priority) for meal in kitchen.meals] == [
        ((1,), 1, 2),
        ((2, 3), 1, 1),
        ((4, 6), 2, 3),
        ((5, 7), 2, 4),
        ((2, 3), 1, 1),
        ((0,), 1, 2),
    ]
    assert kitchen.objective == "variety"
    assert kitchen.limits == (menu.Limit("FIBRAG", 1, 30, daily=False),)
    assert [sorted(dish.categories) for dish in kitchen.dishes[:3]] == [["1", "2"], ["1"], ["2"]]
    result = menu.plan(kitchen, days=3, iterations=3, seed=1)
    assert all(day[1] != day[6] for day in result.days)


def test_limits_are_read_by_position_under_unknown_headers_or_none():
    rows = LIMITS.split("\n", 1)[1]
    assert tables(limits=rows) == tables(limits="a,b,c,d\n" + rows) == tables()


def test_units_may_be_left_out_of_a_limit():
    dishes = (
        DISHES.replace("Salt", "Salt (g)").replace("Price", "Price (€)").replace("1.0,", "€1.0,")
    )
    assert tables(dishes).dishes == tables().dishes


def test_a_dish_of_several_meals_and_columns_of_flags():
    dishes = (
        "Dish,Meal,Nuts,Vegan,Energy,Salt\nEgg,Dinner/Breakfast,,yes,1,1\nCake,Breakfast,x,?,1,1"
    )
    kitchen = tables(dishes)
    assert [(meal.name, meal.dishes) for meal in kitchen.meals] == [
        ("Breakfast", (0, 1)),
        ("Dinner", (0,)),
    ]
    assert menu.Rules(exclude="nuts").excluded(kitchen) == {1}
    with pytest.raises(ValueError, match=r"row 3, column 'Vegan': '\?' is neither yes nor no"):
        menu.Rules(only="vegan").excluded(kitchen)


def test_a_missing_price_matters_only_for_cost():
    kitchen = tables(DISHES.replace("Ham,Starter,2.0", "Ham,Starter,"))
    varied = menu.plan(kitchen, objective="variety", iterations=1)
    assert varied.cost is None
    assert "Prices are left out: dishes.csv, row 4" in varied.summary()
    with pytest.raises(ValueError, match="row 4, column 'Price': the value is missing"):
        menu.plan(kitchen, iterations=1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("250,2", "lots,2", "dishes.csv, row 4, column 'Energy': 'lots' is not a number"),
        ("250,2", "-250,2", "row 4, column 'Energy': '-250' is negative"),
        ("Ham,Starter", "Ham,", "row 4, column 'Meal': the value is missing"),
        ("Dish,", "Thing,", "dishes.csv needs a column headed 'Dish'"),
        (
            "average,Salt",
            "average,Sallt",
            "limits.csv, row 3, column 'Nutrient': dishes.csv has no column .*'Salt'",
        ),
        ("average,", "monthly,", "limits.csv, row 3, column 'Type': 'monthly' is neither"),
        ("500,700", "800,700", "limits.csv, row 2, column 'Min': the minimum 800 is above"),
        ("500,700", "500,#REF!", "limits.csv, row 2, column 'Max'"),
        ("500,700", "inf,700", "limits.csv, row 2, column 'Min'"),
        ("daily,Energy,500,700\naverage,Salt,0,2", "", "limits.csv has no rows"),
        ("500,700", ",", "a minimum or a maximum is needed"),
        ("Tags,Energy", "Salt,Energy", "more than one column for 'Salt'"),
    ],
)
def test_mistakes_name_their_place(old, new, message):
    with pytest.raises(ValueError, match=message):
        tables(DISHES.replace(old, new), LIMITS.replace(old, new))


def test_a_table_of_meals_sets_order_options_and_the_allowed_names():
    kitchen = tables(meals="Meal,Options\nMain,2\nStarter,")
    assert list(map(str, kitchen.slot_labels)) == ["Main 1", "Main 2", "Starter"]
    with pytest.raises(ValueError, match="row 2, column 'Meal': 'Starter' is not one of the meals"):
        tables(meals="Meal,Options\nMain,2")
    with pytest.raises(ValueError, match="too few dishes for 'Dessert'"):
        tables(layout="cafeteria")


def test_files_that_are_too_large_or_no_workbooks_are_refused():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(101 * 2**20))
    for content, message in [
        (packed.getvalue(), "unpacks to more than 100 MB"),
        (bytes(21 * 2**20), "larger than 20 MB"),
        (workbook(A=typed(DISHES)).content[:900], "not a readable workbook"),
        (b"\xd0\xcf\x11\xe0 and so on", "old or password-protected"),
        (DISHES, "the limits are missing"),
    ]:
        with pytest.raises(ValueError, match=message):
            menu.read(upload("dishes.xlsx", content))


@pytest.mark.parametrize("language", ["en", "es"])
@pytest.mark.parametrize("name", ["tables.xlsx", "folder"])
def test_templates_read_back_as_the_example(tmp_path, language, name):
    menu.template(tmp_path / name, language)
    kitchen = menu.read(tmp_path / name)
    assert kitchen == menu.example(language)
    assert [d.amounts for d in kitchen.dishes] == [d.amounts for d in menu.example().dishes]
    with pytest.raises(FileExistsError):
        menu.template(tmp_path / name, language)
