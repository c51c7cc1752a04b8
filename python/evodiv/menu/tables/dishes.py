"""The table of dishes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from evodiv._support.tables import Row, Table, column_key, is_missing
from evodiv.menu._data import Dish, Limit, Meal, fold
from evodiv.menu._text import MenuError, Text, some
from evodiv.menu.tables import columns as _columns
from evodiv.menu.tables import sheets
from evodiv.menu.tables.layouts import meal_keys

MAX_DISHES = 20_000
_EVERY_CATEGORY = frozenset({"0", "all", "both", "todas", "ambas"})
_CURRENCY = "$€£¥ \u00a0"


def meal_names(table: Table) -> list[str]:
    """Return the meals that the dishes name, in order of appearance."""
    column = _columns.require(table, _columns.MEAL, Text("Meal"))
    return list(dict.fromkeys(name for row in table.rows for name in sheets.words(row, column)))


class DishCollector:
    """Gathers the dishes of one or more tables, and which meals they belong to."""

    def __init__(self, meals: Mapping[str, Meal], limits: Sequence[Limit]) -> None:
        self._meals = meals
        self._limits = limits
        self._positions: dict[Dish, int] = {}
        self._rows: dict[tuple[str, str], int] = {}
        self.members: dict[str, list[int]] = {key: [] for key in meals}
        self.tags: dict[str, str] = {}
        self.unusable: dict[str, ValueError] = {}
        self.has_prices = False

    def add(self, table: Table) -> None:
        """Read every row of `table`."""
        name = _columns.require(table, _columns.DISH, Text("Dish"))
        meal = _columns.require(table, _columns.MEAL, Text("Meal"))
        if len(table.rows) > MAX_DISHES:
            raise MenuError(Text("{file} has more than {n} rows", file=table.name, n=MAX_DISHES))
        price, category, favourite, repeats = (
            _columns.find(table, names)
            for names in (
                _columns.PRICE,
                _columns.CATEGORY,
                _columns.FAVOURITE,
                _columns.MAX_REPEATS,
            )
        )
        if price is not None and all(is_missing(row.cells[price]) for row in table.rows):
            price = None
        self.has_prices |= price is not None
        nutrients = [_columns.find_nutrient(table, limit.nutrient) for limit in self._limits]
        tags = self._read_tags(table, {name, meal, price, category, favourite, repeats, *nutrients})
        for row, own_tags in zip(table.rows, tags, strict=True):
            if not sheets.text(row, name):
                raise sheets.mistake(table, row, name, Text("the value is missing"))
            keys = self._meals_of(table, row, meal)
            amounts = {column: sheets.number(table, row, column) for column in nutrients}
            dish = Dish(
                sheets.text(row, name),
                tuple(amounts[column] for column in nutrients),
                self._price(table, row, price),
                frozenset(fold(word).removesuffix(".0") for word in sheets.words(row, category)),
                sheets.flag(table, row, favourite),
                frozenset(own_tags),
                sheets.whole_number(table, row, repeats, 0, 10**6),
            )
            # Equal rows under several meals are one dish, which a day serves only once.
            position = self._positions.setdefault(dish, len(self._positions))
            for key in keys:
                if (first := self._rows.setdefault((key, dish.name), row.line)) != row.line:
                    what = Text("'{name}' is already in row {row}", name=dish.name, row=first)
                    raise sheets.mistake(table, row, name, what)
                self.members[key].append(position)

    def dishes(self) -> tuple[Dish, ...]:
        """Return the dishes, with the category that stands for all of them spelled out."""
        every = {name for dish in self._positions for name in dish.categories} - _EVERY_CATEGORY
        if every <= {"1", "2"}:
            every = {"1", "2"}  # as in the published model, even if no dish has just one of them
        return tuple(
            replace(dish, categories=frozenset(every))
            if dish.categories & _EVERY_CATEGORY
            else dish
            for dish in self._positions
        )

    def _meals_of(self, table: Table, row: Row, column: int) -> list[str]:
        whole = meal_keys(sheets.text(row, column))
        if set(whole) <= self._meals.keys():
            return list(whole)
        keys: dict[str, None] = {}
        for name in sheets.words(row, column):
            if not set(meal_keys(name)) <= self._meals.keys():
                known = some(meal.label for meal in self._meals.values())
                what = Text("'{name}' is not one of the meals: {meals}", name=name, meals=known)
                raise sheets.mistake(table, row, column, what)
            keys.update(dict.fromkeys(meal_keys(name)))
        if not keys:
            raise sheets.mistake(table, row, column, Text("the value is missing"))
        return list(keys)

    def _price(self, table: Table, row: Row, column: int | None) -> float | None:
        if column is None:
            return None
        try:
            return sheets.number(table, row, column, row.cells[column].strip(_CURRENCY))
        except MenuError as error:
            self.unusable.setdefault("price", error)
            return None

    def _read_tags(self, table: Table, used: set[int | None]) -> list[set[str]]:
        """Return each row's tags: the words in columns of tags, and the yes-or-no columns."""
        tags: list[set[str]] = [set() for _ in table.rows]
        for column, title in enumerate(table.header or ()):
            if column in used or not title:
                continue
            if column_key(title) in _columns.TAGS:
                for row, own in zip(table.rows, tags, strict=True):
                    for word in sheets.words(row, column):
                        if not is_missing(word):
                            own.add(self.tags.setdefault(fold(word), word))
                continue
            try:
                marks = [sheets.flag(table, row, column) for row in table.rows]
            except MenuError as error:
                self.unusable[fold(title)] = error
                continue
            tag = self.tags.setdefault(fold(title), title)
            for marked, own in zip(marks, tags, strict=True):
                if marked:
                    own.add(tag)
        return tags
