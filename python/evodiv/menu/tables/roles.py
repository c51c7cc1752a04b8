"""What each column of the dishes holds, judged by its header and its cells."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

from evodiv._support.tables import Table, is_lost, is_missing, is_number
from evodiv.menu._data import Column, Role
from evodiv.menu._words import items, plain
from evodiv.menu.rules._columns import is_mark, read_title
from evodiv.menu.tables import columns
from evodiv.menu.tables.layouts import is_familiar_meal

ALLERGEN_TITLE = re.compile(r"al+erg|intoleran|\b(?:contains?|contiene|contener|traces?|trazas?)\b")
_TAG_TITLE = re.compile(r"\bdiet|\btags?\b|etiqueta|regimen")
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


def classify(table: Table, known: Mapping[int | None, Role]) -> tuple[Column, ...]:
    """Return every column with its role; some are `known`."""
    return tuple(
        Column(column, title, known.get(column) or _role(table, column, title))
        for column, title in enumerate(table.header or ())
    )


def _role(table: Table, column: int, title: str) -> Role:
    words, said = plain(title), read_title(title)
    sample = [cell for cell in _sample(table, column) if not is_lost(cell) and not is_missing(cell)]

    def mostly(holds: Callable[[str], object]) -> bool:
        return 2 * sum(bool(holds(cell)) for cell in sample) > len(sample)

    marks = mostly(is_mark)
    if words.startswith("ignored "):
        return Role.IGNORED
    if not said.named() and re.fullmatch("[Atx:,]*[Fzsn][Aty:,]*", said.rest):
        return Role.MARKS if marks else Role.FREE_FROM
    if ALLERGEN_TITLE.search(words) or said.rest in ("c", "m"):
        # "Contains egg" is answered by marks; "Allergens (milk, egg, ...)" heads lists.
        is_about_one = sum(term.letter in "fp" for term in said.terms) == 1
        is_about_one &= not re.search(r"\be\.?g\b|\betc\b|\bej\b", title)
        is_question = marks and not re.fullmatch("[Acmtx:,#]*", said.rest)
        return Role.MARKS if is_about_one or is_question else Role.ALLERGENS
    if mostly(_NUMERIC.fullmatch):
        return Role.MARKS if all(map(is_mark, sample)) else Role.NUMBERS
    if words in columns.TAGS or (_TAG_TITLE.search(words) and not marks and not said.named()):
        return Role.TAGS
    if "ingred" in words and not (marks and said.named()):
        return Role.INGREDIENTS
    lost = any(is_lost(cell) for cell in _sample(table, column))
    return Role.MARKS if marks or not (sample or lost) or said.named() else Role.TEXT
