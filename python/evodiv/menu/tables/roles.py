"""What each column of the dishes holds, judged by its header and its cells."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import lru_cache

from evodiv._support.tables import Table, is_lost, is_missing, is_number
from evodiv.menu._data import Column, Role
from evodiv.menu._words import CROSSES, items, plain, yes_or_no
from evodiv.menu.rules.exclusion import says_no
from evodiv.menu.rules.tags import count_allergens, names_allergen
from evodiv.menu.tables import columns
from evodiv.menu.tables.layouts import is_familiar_meal

ALLERGEN_TITLE = re.compile(r"al+erg|intoleran|\b(?:contains?|contiene|contener|traces?|trazas?)\b")
FREE_FROM_TITLE = re.compile(
    r"(?:allergens? |alergenos )?(?:free from|free of|free|libre de|sin|does not contain|"
    r"no contiene)(?: allergens?| alergenos)?"
)
_INGREDIENT_TITLE = re.compile(r"ingred")
_POSSIBLE = re.compile(r"may(?: contain)?|mc|m|t|tr|traces?|trazas?|puede(?: contener)?|p")
_PRESENT = re.compile(r"contains?|contiene|present|presente|c")
_NUMERIC = re.compile(r"[<>~(\[$€£ ]*[-\d.,]+(?:e-\d+)?\s*[^\W\d]{0,4}[%)\]*€ ]*")
_DURATION = re.compile(
    r"[\d.,:\- ]+(?:m|mins?|minutes?|minutos?|h|hrs?|hours?|horas?|')\b.*|\d{2,}"
)
_SAMPLE = 300  # rows by which a column is judged


def _sample(table: Table, column: int) -> list[str]:
    """Return cells that are not empty, without those of headings and footnotes."""
    found = (r.cells[column] for r in table.rows if r.cells[column] and any(r.cells[1:]))
    return [cell for cell, _ in zip(found, range(_SAMPLE), strict=False)]


def _holds_meals(table: Table, column: int) -> bool:
    sample = _sample(table, column)
    familiar = sum(all(map(is_familiar_meal, items(cell) or [cell])) for cell in sample)
    return 2 * familiar > len(sample)


def find_name_and_meal(table: Table) -> tuple[int | None, int | None]:
    """Return the columns of the dishes' names and of their meals, where they are certain."""

    def present(known: tuple[str, ...]) -> list[int]:
        return list(dict.fromkeys(c for name in known for c in columns.matching(table, name)))

    def holds_durations(column: int) -> bool:
        sample = _sample(table, column)
        is_time = plain((table.header or ())[column]).startswith(("time", "tiempo"))
        return is_time and 2 * sum(bool(_DURATION.fullmatch(c.lower())) for c in sample) > len(
            sample
        )

    for title in ("dish", "meal"):
        columns.find(table, (title,))  # refuses two of them
    named = [column for column in present(columns.MEAL) if not holds_durations(column)]
    by_cells = [c for c in (*named, *present(columns.PERHAPS_MEAL)) if _holds_meals(table, c)]
    names = present(columns.DISH)
    name = next((c for c in names if c not in by_cells or len(names) == 1), None)
    if name is None and len({*named, *by_cells}) > 1 and by_cells:
        # Beside "Meal type", a column headed "Meal" holds the names.
        name = next((column for column in named if column not in by_cells), None)
    if name is None and plain((table.header or ("?",))[0]) in ("", "unnamed 0"):
        # A table's row labels, as pandas writes them, are names unless they are numbers.
        name = None if any(map(is_number, _sample(table, 0))) else 0
    meal = next((column for column in (*named, *by_cells) if column != name), None)
    return name, meal


def is_only_a_trace(cell: str) -> bool:
    """Tell whether a mark says that a dish may contain something."""
    return _POSSIBLE.fullmatch(plain(cell)) is not None


def is_presence(cell: str) -> bool:
    """Tell whether a mark says in a word that a dish contains something."""
    return _PRESENT.fullmatch(plain(cell)) is not None


@lru_cache(maxsize=2**12)
def _is_mark(cell: str) -> bool:
    worded = is_only_a_trace(cell) or is_presence(cell) or says_no(cell)
    return worded or yes_or_no(cell) is not None or cell in CROSSES


def classify(table: Table, known: Mapping[int | None, Role]) -> tuple[Column, ...]:
    """Return every column with its role; some are `known`."""
    return tuple(
        Column(column, title, known.get(column) or _role(table, column, title))
        for column, title in enumerate(table.header or ())
    )


def _role(table: Table, column: int, title: str) -> Role:
    words = plain(title)
    sample = [cell for cell in _sample(table, column) if not is_lost(cell) and not is_missing(cell)]
    marks = 2 * sum(map(_is_mark, sample)) > len(sample)
    if FREE_FROM_TITLE.fullmatch(words):
        return Role.MARKS if marks else Role.FREE_FROM
    if ALLERGEN_TITLE.search(words):
        # "Contains egg" is answered by marks; "Allergens (milk, egg, ...)" heads lists.
        named = 0 if re.search(r",|\be\.?g\b|\betc\b|\bej\b", title) else count_allergens(title)
        about_one = named == 1 or (named > 1 and marks)
        return Role.MARKS if about_one else Role.ALLERGENS
    if words in columns.TAGS:
        return Role.TAGS
    if 2 * sum(_NUMERIC.fullmatch(cell) is not None for cell in sample) > len(sample):
        return Role.MARKS if all(map(_is_mark, sample)) else Role.NUMBERS
    if _INGREDIENT_TITLE.search(words):
        return Role.INGREDIENTS
    lost = any(is_lost(cell) for cell in _sample(table, column))
    return Role.MARKS if marks or not (sample or lost) or names_allergen(title) else Role.TEXT
