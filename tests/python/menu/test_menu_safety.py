"""Tables with a known truth, in many layouts: nobody is ever offered a dish that is unsafe."""

import tempfile
from contextlib import suppress
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st
from menu_helpers import workbook

from evodiv import menu

# For each allergen: its names, narrower words for an exclusion, and ways to garble it.
WORDS = {
    "gluten": (["Gluten", "cereales con gluten"], ["wheat", "celíacos"], ["glut.", "G", "gultén"]),
    "milk": (["Milk", "Lácteos", "dairy"], ["cow's milk", "queso"], ["mlk", "7", "🥛"]),
    "egg": (["Eggs", "huevo"], ["raw egg", "clara de huevo"], ["hvo", "E", "see label"]),
    "nuts": (["Nuts", "frutos secos"], ["almonds", "nut allergy"], ["F. secos", "N", "#REF!"]),
}
CONTAINING = ["{}", "Contains {}?", "¿Lleva {}?", "Alérgeno: {}", "Not suitable for {} allergy"]
LACKING = ["{} free", "{}-free?", "¿Sin {}?", "Suitable for {} allergy", "Apto alérgicos al {}"]
ANSWERS = [("yes", "no"), ("Sí", "No"), ("x", ""), (1, 0), ("✓", "✗"), ("TRUE", "FALSE")]
MEALS = ["Starter", "Main"]


@st.composite
def kitchens(draw):
    """A workbook, each dish's allergens, and the dishes whose cells are all in order."""

    def one_of(choices):
        return draw(st.sampled_from(choices))

    truth = {f"Offer {n}": draw(st.sets(st.sampled_from(list(WORDS)))) for n in range(6)}
    truth |= {"Offer 6": set(), "Offer 7": set()}
    garbled = draw(st.sets(st.sampled_from(list(truth)[:6]), max_size=2))
    name = {food: one_of(WORDS[food][0]) for food in WORDS}
    layout = one_of(["list", "rows", "contains", "lacks", "free from"])
    if layout in ("list", "rows"):
        header, none = [one_of(["Allergens", "Alérgenos", "Contains"])], one_of(["", "none", "-"])
        separator = one_of([", ", "; ", " / ", "\n", " y ", " & "])
        cells = {}
        for dish, own in truth.items():
            wordings = ["{}", "{}", "may contain {}", "{} (trazas)"]
            listed = [one_of(wordings).format(name[food]) for food in sorted(own)]
            if dish in garbled:
                listed = [one_of(WORDS[food][2]) for food in sorted(own)]
            left_empty = dish in garbled and none and draw(st.booleans())
            listed = [""] if left_empty else listed or [none]
            cells[dish] = [[c] for c in listed] if layout == "rows" else [[separator.join(listed)]]
    elif layout == "free from":
        header = [one_of(["Free from", "Libre de", "Sin"])]
        cells = {
            d: [[", ".join(name[f] for f in WORDS if f not in own)]] for d, own in truth.items()
        }
    else:
        yes, no = one_of(ANSWERS)
        titles = CONTAINING if layout == "contains" else LACKING
        header = [one_of(titles).format(name[food]) for food in WORDS]
        unsure = ["?", "#N/A", "ask", *[""] * (no != "")]
        cells = {
            dish: [
                [
                    one_of(unsure)
                    if dish in garbled
                    else (no, yes)[(f in own) == (layout == "contains")]
                    for f in WORDS
                ]
            ]
            for dish, own in truth.items()
        }
    apart = one_of([None, "Allergens", "Hoja3", "Chart 2027"])
    dishes, sheet = (
        [["Dish", "Meal", "Price", "Energy", *header * (not apart)]],
        [["Plato", *header]],
    )
    for n, (dish, (first, *further)) in enumerate(cells.items()):
        # The fewer allergens, the dearer, so that the planner is tempted.
        dishes.append([dish, MEALS[n % 2], 5 - len(truth[dish]), 100, *first * (not apart)])
        dishes += [[None] * 4 + row for row in further if not apart]
        sheet += [[dish, *first], *([None, *row] for row in further)]
    limits = [["Nutrient", "Max"], ["Energy", 900]]
    source = workbook(Dishes=dishes, Limits=limits, **({apart: sheet} if apart else {}))
    return source, truth, truth.keys() - garbled


exclusions = st.sampled_from(
    [(f, w) for f, (names, narrow, _) in WORDS.items() for w in names + narrow]
)


@settings(max_examples=60)
@given(kitchens(), exclusions)
def test_the_matrix_frees_the_safe_dishes_and_no_others(kitchen, exclusion):
    (source, truth, in_order), (food, word) = kitchen, exclusion
    allowed = menu.allergens(source, rules=menu.Rules(exclude=word)).may_eat[""]
    safe = {dish for dish, own in truth.items() if food not in own}
    # A chart in which nothing at all is marked declares nothing, and is then not in the way.
    assert safe & in_order <= allowed <= safe


@settings(max_examples=8)
@given(kitchens(), exclusions, exclusions, st.integers(0, 10**6))
def test_no_edit_brings_an_unsafe_dish(kitchen, for_all, for_group, seed):
    source, truth, _ = kitchen

    def is_safe(dishes, *excluded):
        return all(food not in truth[dish] for dish in dishes for food, _ in excluded)

    def holds(result):
        own = result.groups[0].days
        return all(is_safe(d, for_all) for d in result.days) and all(
            is_safe(d, for_all, for_group) for d in own
        )

    rules = menu.Rules(exclude=for_all[1], groups=[menu.Group("G", 1, for_group[1])])
    planned = menu.plan(source, days=3, rules=rules, iterations=2, seed=seed)
    assert planned.feasible
    assert holds(planned)
    assert is_safe([own.dish for own in planned.alternatives(2, "Main")], for_all)
    assert is_safe([own.dish for own in planned.alternatives(2, "Main", "G")], for_all, for_group)
    for dish in ("Offer 1", "Offer 3"):
        edited = planned.replace(2, "Main", dish)
        assert all(is_safe(day, for_all, for_group) for day in edited.groups[0].days)
        assert holds(edited) or (not edited.feasible and edited.excluded_places == [(2, 1)])
        with suppress(ValueError):  # the dish is refused
            edited = edited.replace(3, "Main", dish, "G")
        mended = menu.replan(edited.unlock(2).lock(1), iterations=2, seed=seed)
        assert holds(mended)
    with tempfile.TemporaryDirectory() as folder:
        mended.save(Path(folder, "menu.xlsx"))
        assert menu.load(Path(folder, "menu.xlsx")).groups[0].days == mended.groups[0].days
