"""Which dishes an exclusion leaves out, and for which cell. In doubt, a dish is left out."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

from evodiv._support.tables import is_lost, is_number
from evodiv.menu._data import Cell, Column, Role, Tables
from evodiv.menu._text import Text
from evodiv.menu._words import CROSSES, TICKS, fold, items, one_line, plain, yes_or_no
from evodiv.menu.rules.foods import Food, Reading, families, foods_called, is_food_word

_NOTHING = re.compile(r"0+(?: 0+)?|none|nil|free|absent|ningun[oa]?|nada|sin|libre|no contiene")
_UNKNOWN = re.compile(
    r"^(?:n a|na|nan|null|n d|nd|s d|yes|y|si|x|true|various|varios|may contain|puede contener|"
    r"traces?|trazas?)$|\b(?:unknown|unsure|tbc|tbd|tba|pending|missing|varies|ask|check|see|etc|"
    r"same as|as above|ditto|idem|no data|no info\w*|not (?:known|checked|available|listed|stated)|"
    r"to be confirmed|desconocid\w+|pendiente|consult\w+|pregunt\w+|revisar|ver|"
    r"sin (?:datos?|informacion|revisar)|no disponible|por confirmar)\b"
)
_CODE = re.compile(r"\d{1,2}[a-z]?|[a-z]{1,2}")
_LISTS = (Role.ALLERGENS, Role.TAGS, Role.INGREDIENTS)
_SHOWN_CHARACTERS = 80


@dataclass(frozen=True)
class LeftOut:
    """A dish that an exclusion rules out, with the cell that decided it.

    Attributes
    ----------
    excluded : str
        The name that was excluded.
    row : int or None
        The cell's row in its table.
    unclear : bool
        Whether the cell is lost or unreadable, so that it may name anything.
    """

    dish: str
    excluded: str
    row: int | None
    column: str
    cell: str
    unclear: bool = False

    def describe(self) -> Text:
        """Return the dish and the cell in plain words."""
        cell = self.cell[:_SHOWN_CHARACTERS] + ("…" if self.cell[_SHOWN_CHARACTERS:] else "")
        place: Text | str = f"'{self.column}'"
        if self.row is not None:
            place = Text("row {row}, column {column}", row=self.row, column=place)
        if self.unclear:
            return Text(
                "'{dish}' ({place}: '{cell}' does not tell)", dish=self.dish, place=place, cell=cell
            )
        return Text("'{dish}' ({place}: '{cell}')", dish=self.dish, place=place, cell=cell)


def left_out_by(tables: Tables, name: str) -> dict[int, LeftOut]:
    """Return the dishes that excluding `name` rules out, by position.

    Raises
    ------
    ValueError
        If the tables say nothing of `name`, since passing over a misspelt allergen would serve it.
    """
    key = ("exclude", name)
    if key not in tables.cache:
        tables.cache[key] = _left_out_by(tables, name)
    found: dict[int, LeftOut] = tables.cache[key]
    return found


def _left_out_by(tables: Tables, name: str) -> dict[int, LeftOut]:
    prefix, _, rest = name.partition(":")
    if fold(prefix) in ("dish", "platillo", "plato") and rest and not tables.named(name):
        dishes = [] if fold(rest) in tables.set_aside else tables.require_named(rest.strip())
        return {dish: _by_name(tables, dish, name) for dish in dishes}
    named = {dish: _by_name(tables, dish, name) for dish in tables.named(name)}
    is_tag = any(fold(tag) == fold(name) for tag in tables.tags)
    is_dish = bool(named) or fold(name) in tables.set_aside
    if is_dish and not is_tag and not re.search(r"[^\W\d]", name):
        return named  # published dishes are known by their numbers
    if not is_dish and not is_tag and len(parts := re.split(r"[,;]| and | y ", name)) > 1:
        each = [left_out_by(tables, part.strip()) for part in reversed(parts) if part.strip()]
        return {dish: replace(why, excluded=name) for found in each for dish, why in found.items()}

    search = _Search(tables, name, ingredient=is_tag or not is_dish or is_food_word(name))
    found = {
        position: reason
        for position in range(len(tables.dishes))
        if (reason := search.reason(position))
    }
    lists_allergens = any(column.role is Role.ALLERGENS for column in tables.columns)
    if not (is_dish or is_tag or search.met or (lists_allergens and is_food_word(name))):
        raise tables.unknown(name)
    return dict(sorted((found | named).items()))


def _by_name(tables: Tables, position: int, name: str) -> LeftOut:
    cell = next(cell for cell in tables.cells(position) if cell.column.role is Role.NAME)
    return LeftOut(tables.dishes[position].name, name, cell.row, cell.column.title, cell.text)


def is_unclear(cell: Cell) -> bool:
    """Tell whether a cell lost its value, or stands in a list of allergens and names none."""
    role = cell.column.role
    if role in (Role.NAME, Role.MEAL, Role.NUMBERS, Role.MARKS, Role.FREE_FROM) or not cell.text:
        return False
    if is_lost(cell.text):
        return True
    if role not in _LISTS:
        return False
    if role is Role.ALLERGENS and re.fullmatch(r"\d+(?:e-|\.)\d+", cell.text):
        return True  # a spreadsheet took codes such as 3,10 for a decimal number
    if re.search(r"[?\ufffd…]|\.\.\.", cell.text) or cell.text in TICKS | CROSSES | {'"', "*"}:
        return True
    # A list of ingredients may well say "see recipe" of one item and still name them all.
    parts = [] if role is Role.INGREDIENTS and "," in cell.text else cell.text.split(",")
    return any(_UNKNOWN.search(plain(part)) for part in parts)


def has_codes(cell: Cell) -> bool:
    """Tell whether a list of allergens uses numbers or letters, whose key differs by kitchen."""
    return (
        cell.column.role is Role.ALLERGENS
        and not says_no(cell.text)
        and any(all(map(_CODE.fullmatch, plain(i).split() or ["none"])) for i in items(cell.text))
    )


def says_no(text: str) -> bool:
    """Tell whether a cell answers that something is absent. An empty cell does."""
    return yes_or_no(text) is False or _NOTHING.fullmatch(plain(text)) is not None


class _Search:
    """Looks for one excluded name in the cells of each dish.

    An `ingredient` may be in any dish, so unclear cells count against it. They do not count
    when the name is merely that of a dish.
    """

    def __init__(self, tables: Tables, name: str, *, ingredient: bool) -> None:
        self._tables = tables
        self._name = name
        self._ingredient = ingredient
        self._is_code = _CODE.fullmatch(plain(name)) is not None
        self._foods = foods_called(name)
        self._read = cache(self._read_anew)
        self._resembles = cache(lambda text: any(food.resembles(text) for food in self._foods))
        self._answers = cache(self._count_answers)
        self.met = False  # whether any cell or header speaks of the name
        for food in list(self._foods):
            if food.vague and not any(food.read(text).named for text in self._declarations()):
                self._foods.append(Food(food.vague, unrelated=food.unrelated))
        self._headed = {c.position for c in tables.columns if any(self._heading(c))}
        self._declared = any(self._read(text).named for text in self._declarations())

    def reason(self, position: int) -> LeftOut | None:
        """Return why the dish is left out, preferring a cell that names the food."""
        cells = self._tables.cells(position, self._headed)
        denied = any(self._denies(cell) for cell in cells)
        naming = [cell for cell in cells if self._names(cell, denied=denied)]
        naming.sort(key=lambda cell: cell.column.role is Role.NAME)
        cell = next(iter(naming or filter(self._may_name, cells)), None)
        if cell is None:
            return None
        dish, text = self._tables.dishes[position].name, one_line(cell.text)
        return LeftOut(dish, self._name, cell.row, cell.column.title, text, unclear=not naming)

    def _declarations(self) -> Iterator[str]:
        """Yield the texts in which the kitchen itself declares what dishes contain."""
        yield from self._tables.tags
        yield from (column.title for column in self._tables.columns if column.role is Role.MARKS)

    def _read_anew(self, text: str) -> Reading:
        readings = [food.read(text) for food in self._foods]
        denied = any(reading.denied for reading in readings)
        if readings[0].denied and self._foods[0] is families()["lactose"]:
            readings = readings[:1]  # lactose-free milk is milk, but has no lactose
        named = any(reading.named for reading in readings)
        return Reading(named, any(reading.hinted for reading in readings), denied)

    def _heading(self, column: Column) -> Reading:
        """Return what the header says of the food, if the column's cells answer it."""
        if column.role not in (Role.MARKS, Role.NUMBERS, Role.TEXT):
            return Reading()
        title = column.title
        if fold(title) == fold(self._name):
            return Reading(named=True)
        return Reading() if plain(title).startswith("vegan") else self._read(title)

    def _denies(self, cell: Cell) -> bool:
        if cell.column.role is Role.FREE_FROM:
            return self._read(cell.text).named
        if self._heading(cell.column).denied:
            return self._confirms(cell)
        return cell.column.role in _LISTS and self._read(cell.text).denied

    def _confirms(self, cell: Cell) -> bool:
        """Tell whether a cell says yes. Beside ticks, an x is a cross."""
        crossed = fold(cell.text) == "x" and not TICKS.isdisjoint(
            self._answers(cell.column.position)
        )
        return yes_or_no(cell.text) is True and not crossed

    def _names(self, cell: Cell, *, denied: bool) -> bool:
        heading, role = self._heading(cell.column), cell.column.role
        self.met |= heading.named or heading.denied
        if heading.named:
            ticked = not TICKS.isdisjoint(self._answers(cell.column.position))
            absent = says_no(cell.text) or (ticked and cell.text in CROSSES)
            return not absent and not is_lost(cell.text) and "?" not in cell.text
        if heading.denied:
            return not self._confirms(cell) and yes_or_no(cell.text) is not None and cell.text != ""
        if not cell.text or (is_number(cell.text) and role is not Role.ALLERGENS):
            return False
        reading = self._read(cell.text)
        self.met |= reading.named or (reading.denied and "vegan" not in fold(cell.text))
        if role is Role.FREE_FROM:
            return False
        if role in (Role.NAME, Role.MEAL, Role.CATEGORY):
            # What a kitchen declares is trusted over a guess that "Pumpkin cream" has milk.
            return reading.named or (reading.hinted and not denied and not self._declared)
        if (
            role in _LISTS
            and not reading.denied
            and fold(self._name) in map(fold, items(cell.text))
        ):
            return True  # a tag may be made of signs, which the patterns do not see
        return reading.named or reading.hinted

    def _may_name(self, cell: Cell) -> bool:
        heading = self._heading(cell.column)
        if heading.denied:
            return not self._confirms(cell)
        if heading.named:
            answers = self._answers(cell.column.position)
            # Where a column writes out its noes, an empty cell was never filled in.
            noes = sum(count for text, count in answers.items() if text and says_no(text))
            return (is_lost(cell.text) or "?" in cell.text) if cell.text else noes > answers[""]
        if not self._ingredient:
            return False
        misspelt = cell.column.role in _LISTS and self._resembles(cell.text)
        return misspelt or is_unclear(cell) or (has_codes(cell) and not self._is_code)

    def _count_answers(self, column: int) -> Counter[str]:
        rows = (row for dish in self._tables.dishes for row in dish.rows)
        return Counter(row.cells[column] for row in rows)
