"""Tables of special diets as kitchens keep them: safe dishes are served, and no others."""

import json
from pathlib import Path

import openpyxl
import pytest
from menu_helpers import as_csv, upload, workbook

from evodiv import menu

FOLDER = Path(__file__).parent / "fixtures" / "diets"
LIMITS = [["Nutrient", "Max"], ["Energy", 900]]


@pytest.mark.parametrize(
    ("file", "options", "dish"),
    [
        ("a1-dairy-free-question.csv", "--exclude milk", "Plain rice"),
        ("a1-sin-gluten-question.csv", "--exclude gluten", "Arroz"),
        ("a1-suitable-for.csv", "--exclude nuts", "Plain rice"),
        ("a1-apto.csv", "--exclude huevo", "Arroz"),
        ("a2-exclude-free-tag.csv", "--group 'Coeliacs:2:only gluten free'", "Plain rice"),
        ("a3-leche-de-vaca.csv", "--exclude 'leche de vaca'", "Arroz"),
        ("a4-traces.csv", "--exclude 'frutos secos'", "Arroz"),
        ("a4-abbreviated.csv", "--exclude 'frutos secos'", "Arroz"),
        ("a5-not-suitable.csv", "--exclude gluten", "Plain rice"),
        ("a6-ingredients.csv", "--exclude gluten --exclude milk", "Plain rice"),
        ("a7-blank-cell.csv", "--exclude gluten", "Plain rice"),
        ("a8-continuation.csv", "--exclude nuts", "Plain rice"),
        ("b-sheet-Allergens_2027.xlsx", "--exclude nuts", "Plain rice"),
        ("b-sheet-Recipes.xlsx", "--exclude nuts", "Plain rice"),
        ("b-sheet-Sheet3.xlsx", "--exclude nuts", "Plain rice"),
        ("b-sheet-Tabla_de_alergenos.xlsx", "--exclude nuts", "Plain rice"),
        ("b-sheet-Special_diets.xlsx", "", "Plain rice"),
        ("g-dishes.csv", f"--groups '{FOLDER}/g-twice.csv'", "Plain rice"),
        ("g-dishes.csv", f"--groups '{FOLDER}/g-two-columns.csv'", "Plain rice"),
        ("g-header-cannot-eat.xlsx", "", "Plain rice"),
    ],
)
def test_the_cheapest_dish_is_not_served_when_it_is_unsafe(command, file, options, dish):
    limits = f"--limits '{FOLDER}/limits.csv'" * file.endswith(".csv")
    line = f"plan '{FOLDER / file}' {limits} --days 1 --iterations 1 --json {options}"
    status, out, _ = command(line)
    result = json.loads(out)
    assert (status, (result["groups"] or [result])[0]["days"]) == (0, [[dish]])
    assert bool(result["unverified"]) == (file[:2] in ("a5", "a6") or "Recipes" in file)


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        ("a2-exclude-free-tag.csv", "--group 'C:2:gluten free'", "'gluten', or ask for 'only glu"),
        ("a2-exclude-free-tag.csv", "--exclude 'sin gluten'", "'only sin gluten'"),
        ("g-dishes.csv", "--group Veggies:2:vegetarian", "ask for 'only vegetarian'"),
        ("g-dishes.csv", "--group 'Nut allergy:2'", "excludes nothing"),
        ("g-dishes.csv", f"--groups '{FOLDER}/g-empty.csv'", "'Nut allergy' excludes nothing"),
        ("g-dishes.csv", "--portion 300", "leave out --portion"),
    ],
)
def test_requests_that_would_do_harm_are_refused(command, file, options, message):
    status, _, err = command(f"plan '{FOLDER / file}' --limits '{FOLDER}/limits.csv' {options}")
    assert (status, message in err) == (2, True)


def test_a_basis_in_any_column_counts():
    given = menu.read(FOLDER / "p-basis-beside.csv", FOLDER / "p-limits.csv", portion=300)
    assert [dish.amounts for dish in given.dishes] == [(1200,), (900,)]


def rows(text):
    """A table with | between its cells, and // between its rows."""
    return [line.split("|") for line in text.split("//")]


def book(dishes="Dish//A//B//C", **sheets):
    """A workbook whose dishes get a meal and an energy after their names."""
    header, *listed = rows(dishes)
    table = [[header[0], "Meal", "Energy", *header[1:]]]
    for row in listed:
        is_stray = row[0][:1] in ("", "!")
        table.append(
            [row[0][1:], None, None, *row[1:]] if is_stray else [row[0], "Main", 500, *row[1:]]
        )
    return workbook(Dishes=table, Limits=LIMITS, **{t: rows(own) for t, own in sheets.items()})


def served(source, exclusion, **options):
    matrix = menu.allergens(menu.read(source, **options), rules=menu.Rules(exclude=exclusion))
    return ", ".join(dish for dish in matrix.dishes if dish in matrix.may_eat[""])


@pytest.mark.parametrize(
    ("dishes", "exclusion", "expected"),
    [
        # Columns of yes and no, in either direction.
        ("Dish|GF//A|Y//B|N//C|", "gluten", "A"),
        ("Dish|Gluten-free (Y/N)//A|Y//B|N", "coeliac", "A"),
        ("Dish|Coeliac friendly//A|TRUE//B|FALSE", "gluten", "A"),
        ("Dish|Safe for egg allergy?//A|yes//B|no//C|on request", "egg", "A"),
        ("Dish|OK for coeliacs//A|✓//B|✗//C|x", "gluten", "A"),
        ("Dish|Non-dairy//A|1//B|0", "milk", "A"),
        ("Dish|Nut free//A|yes//B|no", "peanuts", "A"),
        ("Dish|No apto para celíacos//A|no//B|sí", "gluten", "A"),
        ("Dish|Not suitable for nut allergy//A|//B|x", "nuts", "A"),
        ("Dish|¿Lleva huevo?//A|No//B|Sí//C|", "huevo", "A"),
        ("Dish|Apto APLV//A|S//B|N", "leche", "A"),
        ("Dish|Libre de gluten//A|X//B|", "trigo", "A"),
        ("Dish|Coeliac//A|suitable//B|not suitable", "gluten", "A"),
        ("Dish|Gluten//A|free//B|contains//C|may contain", "gluten", "A"),
        ("Dish|Gluten//A|sin gluten//B|con gluten//C|no apto", "gluten", "A"),
        ("Dish|Nuts|May contain nuts//A||//B||x//C|x|", "nuts", "A"),
        ("Dish|Allergen free?//A|yes//B|no", "sesame", "A"),
        ("Dish|Sin lactosa|Alérgenos//A|sí|leche//B|no|leche", "lactosa", "A"),
        ("Dish|Sin lactosa|Alérgenos//A|sí|leche//B|sí|ninguno", "leche", "B"),
        ("Dish|Sin lactosa//A|sí//B|no", "leche", ""),
        ("Dish|1. Cereals containing gluten|7. Milk//A||✓//B|wheat|", "gluten", "A"),
        ("Dish|Peanuts|Nuts//A||x//B|x|", "peanut", "A"),
        ("Dish|Nuts|Milk//A||x//B|x|", "peanut", "A"),
        ("Dish|Gluten|Milk//Garlic bread||x//Rice||", "gluten", "Rice"),
        ("Dish|Vegetarian//Beans|yes//Hotpot|no", "meat", "Beans"),
        # Lists.
        ("Dish|Allergens//A|Milk (cheese), Egg//B|Gluten (wheat)//C|None", "gluten", "A, C"),
        ("Dish|Allergens//A|Contains: milk. May contain: egg//B|milk", "egg", "B"),
        ("Dish|Allergens//A|milk, may contain traces//B|milk (traces)", "egg", "B"),
        ("Dish|Allergens//A|milk*//B|G, M//C|🥜//D|mlik//E|milk, E//F|milk", "egg", "F"),
        ("Dish|Allergens//A|ask the chef//B|varies//C|milk and//D|milk, kiwi", "egg", "D"),
        ("Dish|Allergens//A|No allergens//B|not declared//C|no info//D|Nil", "egg", "A, D"),
        (
            "Dish|Alérgenos//A|Sin alérgenos//B|No declarado//C|Sin datos//D|No contiene",
            "egg",
            "A, D",
        ),
        ("Dish|Alérgenos//A|1. Gluten, 7. Lácteos//B|Gluten (1), Huevo (3)", "huevo", "A"),
        ("Dish|Alérgenos//A|Leche y derivados (incluida lactosa)//B|GLUTEN-HUEVO", "egg", "A"),
        (
            "Dish|Alérgenos//Crema de calabacín|apio//Crema de puerro|",
            "leche",
            "Crema de calabacín",
        ),
        ("Dish|Allergens//Walnut salad|mustard//Rice|", "nuts", "Rice"),
        ("Dish|Allergens|May contain//A|milk|//B|milk|sesame//C|none|", "sesame", "A, C"),
        ("Dish|Alérgenos|Trazas//A||apio//B|ninguno|", "soja", "B"),
        ("Dish|Suitable for//A|coeliacs, vegans//B|vegans//C|", "gluten", "A"),
        ("Dish|Apto para//A|celíacos, diabéticos//B|diabéticos", "gluten", "A"),
        ("Dish|No apto para//A|//B|alérgicos al huevo//C|alérg. hvo", "huevo", "A"),
        ("Dish|Free from//A|gluten, dairy//B|gluten//C|dairy (ask)", "milk", "A"),
        ("Dish|Dietary info//A|V, GF//B|V//C|GF option", "gluten", "A"),
        ("Dish|Dieta//A|celíaca//B|basal", "gluten", "A"),
        ("Dish|Diet|Allergens//A|GF|milk//B||milk//C|GF|wheat//D||", "gluten", "A, B, D"),
        ("Dish|Tags//A|comfort food//B|F. secos//C|nuts//D|N//E|ask chef", "nuts", "A"),
        ("Dish|Tags//A|egg free//B|egg free: no//C|sin huevo, trazas//D|no egg free", "egg", "A"),
        ('Dish|Allergens//A|egg//B|"//C|legumbres//D|Apio (caldo)', "egg", "C, D"),
        ("Dish|Apto intolerantes a la lactosa//A|sí//B|no", "lactosa", "A"),
        ("Dish|Suitable for a gluten-free diet//A|yes//B|no", "gluten", "A"),
        ("Dish|Cereals (gluten)//A|no//B|yes", "gluten", "A"),
        ("Dish|Category|Allergens//A|Meat & fish|none//B|Fish|gluten", "fish", "A"),
        ("Dish|Ingredients//A|gluten-free pasta//B|gluten-free pasta, bread", "gluten", "A"),
        ("Dish|Ingredients//A|vegan cheese//B|cheese and vegan mayo", "milk", "A"),
        ("Dish|Temporada|Alérgenos//A|mayo-junio|apio//B||huevo", "huevo", "A"),
        # Narrower words.
        *(
            ("Dish|Allergens//A|egg//B|milk", w, "A")
            for w in (
                "cow's milk",
                "cheese",
                "CMPA",
                "lactose",
                "proteína de leche de vaca",
                "dairy products",
                "buttermilk",
                "milk allergy",
            )
        ),
        *(
            ("Dish|Allergens//A|egg//B|tree nuts", w, "A")
            for w in ("walnuts", "nueces", "almond milk")
        ),
        ("Dish|Allergens//A|milk//B|egg", "raw egg white", "A"),
        ("Dish|Allergens//A|milk//B|egg//C|sesame", "egg sesme", "A"),
        ("Dish|Allergens//Hake|fish//Cod|fish", "Hake", "Cod"),
        ("Dish|Allergens//A|1, 3//B|7", "3", "B"),
        # Rows that are no dish.
        ("Dish|Allergens//A*|//B|milk//!* may contain nuts", "nuts", "B"),
        ("Dish|Allergens//Korma|//B|milk//!Korma has cashews", "nuts", "B"),
        (
            "Dish|Allergens//A|//B|milk//!Todos los platos pueden contener trazas de soja",
            "soja",
            "",
        ),
        (
            "Dish|Allergens//A|//B|milk//!Todos los platos pueden contener trazas de soja",
            "apio",
            "A, B",
        ),
        ("Dish|Allergens//!Carnes y pescados//A|apio//B|pescado", "pescado", "A"),
        ("Dish|Allergens//A|1, 7//B|3//C|1, 9//!Key: 1 = gluten, 3 = egg, 7 = milk", "egg", "A"),
        ("Dish|Allergens//A|milk//!nuts//B|milk//!Fish//Hake|fish//!(contains nuts)", "nuts", "B"),
        ("Dish|Allergens//!Dishes with nuts//A|milk//!Others//B|", "nuts", "B"),
        ("Dish|Allergens//A|//B|soy//!Fruit and yoghurt are offered on every day", "milk", "A, B"),
        ("Dish//A (1,8)//B (1)//!1: gluten, 8: frutos secos", "nuts", "B (1)"),
        (
            "Dish|Notes|Allergens//A|lleva f. secos|soy//B|allergens not checked|//C|hot|",
            "nuts",
            "C",
        ),
        ("Dish|Gluten|Milk|🥜//A||x|x//B|x||", "peanuts", ""),
        ("Dish|Allergens|L|M//A|soy|x|//B|milk|x|x", "milk", "A"),
        ("Dish|G|H//A|x|//B||x//!G: gluten; H: huevo", "huevo", "A"),
    ],
)
def test_tables_of_dishes(dishes, exclusion, expected):
    assert served(book(dishes), exclusion) == expected


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        ({"Hoja2": "Plato|Alérgenos//A|huevo//B|ninguno"}, "B"),
        ({"Chart": "Recipe name|Course|Egg|Milk//A|Main|x|//B|Main||//C|Main||x"}, "B, C"),
        ({"EU14": "Dish|Allergen//A|milk//|egg//B|milk//C|"}, "B, C"),
        ({"Mains": "Dish|Egg//A|x//B|", "Puddings": "Dish|Egg|Milk//C||x"}, "B, C"),
        ({"Recetas": "Plato|Ingrediente//A|arroz//|mayonesa//B|arroz"}, "B, C"),
        ({"Ingredients": "Dish|Ingredient|Quantity|Egg//A|glaze|1|x//|rice|1|//B|rice|1|"}, "B"),
        ({"Ingredients": "Dish|Ingredient|Quantity|Allergens//A|glaze|1|//B|rice|1|none"}, "B"),
        (
            {
                "Stock": "Item|Kilos//Eggs|3//Milk|4",
                "Ingredients": "Dish|Ingredient|Quantity//A|egg|1",
            },
            "B, C",
        ),
        ({"Lists": "Meals|Allergens//Main|Egg", "May": "Mon|Tue//A|B//Yoghurt|C"}, "A, B, C"),
        ({"Chart": "Dish|Egg|Milk|Soy//A|no|no|no//B|sin|sin|sin//C|yes|no|no"}, "A, B"),
        ({"#Old": "Allergen|Dishes//Egg|A, B"}, "A, B, C"),
    ],
)
def test_further_sheets(sheets, expected):
    assert served(book(**sheets), "egg") == expected


def test_a_sheet_with_a_key_to_codes():
    source = book("Dish|Allergens//A|1, 7//B|3", Key="Code|Allergen//1|Gluten//3|Egg//7|Milk")
    assert served(source, "egg") == "A"


@pytest.mark.parametrize(
    "sheet",
    [
        "Allergen|Dishes//Egg|Korma, Pilau",
        "Allergen|Korma|Pilau//Egg|x|//Milk||x",
        "Korma|egg//Pilau|milk",
        "Date|Change//May|Pilau now contains egg",
        "Who|How many|Must avoid//Year 3|2|nuts",
        "Ana|nuts//Bo|fish",
    ],
)
def test_a_sheet_that_cannot_be_read_is_refused(sheet):
    with pytest.raises(ValueError, match=r"\[Sheet3\] seems to hold allergens"):
        menu.read(book("Dish//Korma//Pilau", Sheet3=sheet))


@pytest.mark.parametrize(
    ("title", "below"),
    [
        *(
            (t, "")
            for t in ("Coeliac", "Celíacos", "Gluten allergy", "Gluten status", "Glut.", "SG")
        ),
        ("Gluten", "//!yes = suitable"),
    ],
)
def test_a_column_of_unclear_direction_is_asked_about(title, below):
    source = book(f"Dish|{title}//A|yes//B|no{below}")
    with pytest.raises(ValueError, match=f'--column "Contains gluten={title}'):
        menu.plan(source, rules=menu.Rules(exclude="gluten"), iterations=1)
    assert served(source, "gluten") == ""
    for role, expected in (("Contains gluten", "B"), ("Free from gluten", "A"), ("Ignore", "A, B")):
        assert served(source, "gluten", columns={role: title}) == expected


@pytest.mark.parametrize(
    "groups",
    [
        "Group|Heads|Exclude//Ana|1|nuts//ana|1|egg",
        "Group|Heads|Exclude//Ana|1|nuts//||egg",
        "Group|Heads|Allergy 1|Also avoid//Ana|1|nuts|egg",
        "Grupo|Comensales|No puede comer|Notas//Ana|1|frutos secos y huevo|adrenalina (huevo)",
        "Pupil|Class|Allergies//Ana|3B|nuts / egg",
        "Group|Heads|Nuts|Egg|Milk//Ana|1|x|x|",
        "Group|Heads|Diet//Ana|1|nut free, egg-free",
    ],
)
@pytest.mark.parametrize("title", ["Groups", "Dietas especiales"])
def test_groups_keep_every_exclusion(title, groups):
    source = book("Dish|Allergens//A|nuts//B|egg//C|milk//D|soy", **{title: groups})
    assert menu.allergens(source).may_eat == {"Ana": {"C", "D"}}
    assert menu.allergens(source, rules=menu.Rules(groups="Ana:1:soy")).may_eat == {"Ana": {"C"}}


def test_an_allergy_in_a_groups_notes_is_not_lost():
    with pytest.raises(ValueError, match="column 'Notes': list this under 'Exclude'"):
        menu.read(book(Groups="Group|Heads|Exclude|Notes//Ana|1|nuts|also sesame"))


@pytest.mark.parametrize(("language", "word"), [("en", "UNVERIFIED"), ("es", "SIN VERIFICAR")])
def test_every_output_says_that_an_exclusion_is_unverified(tmp_path, language, word):
    rules = menu.Rules(start="2027-01-11", groups="G:1:milk")
    result = menu.check([["A"]], book(), rules=rules)
    assert (result.feasible, result.unverified) == (True, ["milk"])
    assert "meets every limit" not in result.summary()
    assert word in str(result.alternatives(1, "Main", "G")[0].to_dict(language)["effects"])
    result.save_shopping_list(tmp_path / "list.csv", language)
    for suffix in ("csv", "json", "html", "ics", "xlsx"):
        result.save(tmp_path / f"menu.{suffix}", language)
    for path in tmp_path.glob("*.*[vnls]"):
        assert word in path.read_bytes().decode().replace("\r\n ", "")
    for sheet in openpyxl.load_workbook(tmp_path / "menu.xlsx").worksheets[:2]:
        assert word in str(list(sheet.values))
    assert menu.load(tmp_path / "menu.xlsx").unverified == ["milk"]


def edit(path, title, dish, heading, value):
    saved = openpyxl.load_workbook(path)
    header, *body = saved[title].rows
    column = [cell.value for cell in header].index(heading)
    next(row for row in body if row[0].value == dish)[column].value = value
    saved.save(path)


@pytest.mark.parametrize(
    ("language", "sheet", "milk", "free", "contains"),
    [
        ("en", "Allergen matrix", "milk", "free", "contains"),
        ("es", "Matriz de alérgenos", "leche", "Libre", "x"),
    ],
)
def test_a_corrected_matrix_is_the_last_word(command, language, sheet, milk, free, contains):
    Path("book.xlsx").write_bytes(book("Dish|Allergens//Cheese pie|mlk//B|//C|egg").content)
    assert command(f"allergens book.xlsx --out matrix.xlsx --language {language}")[0] == 0
    assert served("book.xlsx", "milk", allergens="matrix.xlsx") == "B, C"
    edit("matrix.xlsx", sheet, "Cheese pie", milk, free)
    edit("matrix.xlsx", sheet, "B", milk, contains)
    assert served("book.xlsx", "lactose", allergens="matrix.xlsx") == "Cheese pie, C"
    line = "plan book.xlsx --allergens matrix.xlsx --exclude milk --days 2 --iterations 1"
    assert "corrected to be free of milk, although" in command(f"{line} --out menu.xlsx")[1]
    assert served("menu.xlsx", "milk") == "Cheese pie, C"
    # A cell that nobody corrected does not hide what the dishes gain later.
    edit("menu.xlsx", "Dishes", "C", "Allergens", "egg, milk")
    edit("book.xlsx", "Dishes", "C", "Allergens", "egg, milk")
    assert served("menu.xlsx", "milk") == "Cheese pie"
    assert served("book.xlsx", "milk", allergens="matrix.xlsx") == "Cheese pie"
    edit("matrix.xlsx", sheet, "B", milk, "perhaps")
    assert "row 3" in command(line)[2]


def test_the_matrix_stands_in_for_the_table_that_it_came_from(tmp_path):
    supplier = upload("supplier.csv", as_csv(rows("Dish|Allergens//A|egg//B|none")))
    menu.allergens(menu.read(book(), allergens=supplier)).save(tmp_path / "matrix.csv")
    text = (tmp_path / "matrix.csv").read_text("utf-8").replace("As read", "As read,Remarks")
    again = menu.allergens(menu.read(book(), allergens=upload("matrix.csv", text)))
    assert "'Remarks' is not read" in str(again.tables.notes)
    assert [again[dish, "egg"].state for dish in "ABC"] == ["contains", "free", "unknown"]


def test_the_command_shows_the_matrix_without_limits(command):
    status, out, _ = command(f"allergens '{FOLDER}/a4-abbreviated.csv' --group Ana:1:nuts")
    assert (status, out.split("\n")[1].split()[:3]) == (0, ["Korma", "no", "unknown:"])
    assert "(row 2, column 'Alérgenos': 'F. secos')" in out
    korma, rice = json.loads(command(f"allergens '{FOLDER}/g-dishes.csv' --json")[1])["dishes"][::2]
    assert [own["allergens"]["tree nuts"]["state"] for own in (korma, rice)] == ["contains", "free"]
