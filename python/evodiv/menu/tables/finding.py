"""Finding each table among the files, sheets and folders that a user gives."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from evodiv._support.tables import Table
from evodiv.menu._text import MenuError, Text
from evodiv.menu._words import fold
from evodiv.menu.tables import cafeteria, columns, kitchen
from evodiv.menu.tables.preparing import tidied
from evodiv.menu.tables.roles import find_name_and_meal
from evodiv.menu.tables.sheets import Book, Source

_DISH_HEADERS = (*columns.DISH, *columns.MEAL, *columns.PRICE, *columns.CATEGORY)
_LIMIT_HEADERS = (*columns.SCOPE, *columns.NUTRIENT, *columns.LOW, *columns.HIGH)
_MEAL_HEADERS = (*columns.MEAL, *columns.OPTIONS, *columns.PRIORITY)
# The titles of each further table, and the headers that it is known by.
_OPTIONAL = {
    "rules": (columns.RULE_SHEETS, kitchen.RULE_HEADERS),
    "groups": (columns.GROUP_SHEETS, kitchen.GROUP_HEADERS),
    "ingredients": (columns.INGREDIENT_SHEETS, kitchen.INGREDIENT_HEADERS),
    "allergens": (columns.ALLERGEN_SHEETS, _DISH_HEADERS),
}
_OPTIONAL_TITLES = tuple(title for titles, _ in _OPTIONAL.values() for title in titles)
_TITLES = (*columns.DISH_SHEETS, *columns.LIMIT_SHEETS, *columns.MEAL_SHEETS, *_OPTIONAL_TITLES)


def is_table_name(name: str) -> bool:
    """Tell whether `read` would take a file of this name, in a folder, for one of the tables."""
    return _is_called(Path(name), _TITLES)


def _is_called(path: Path, stems: tuple[str, ...]) -> bool:
    return fold(path.stem) in stems and path.suffix.lower() in (".csv", ".xlsx")


class Sources:
    """The file or folder of the dishes and that of the limits, which may hold the other tables.

    `notes` gathers the guesses that were made about the tables found so far.
    """

    def __init__(
        self,
        dishes: Source,
        limits: Source | None,
        encoding: str | None,
        decimal: str | None,
        picks: Mapping[str, str],
    ) -> None:
        self._encoding = encoding
        self._decimal = decimal
        self._picks = picks
        self.notes: list[Text | str] = []
        self._dish_table: Table | None = None
        self._folder = folder = (
            Path(dishes)
            if isinstance(dishes, str | os.PathLike) and Path(dishes).is_dir()
            else None
        )
        self.is_cafeteria = bool(folder and all((folder / n).is_file() for n in cafeteria.FILES))
        self._book = self._open(None if folder else dishes, columns.DISH_SHEETS)
        if self._book is None and not self.is_cafeteria:
            raise MenuError(Text("the folder {file} has no table of dishes", file=folder))
        self._limit_book = self._open(limits, columns.LIMIT_SHEETS)

    def _open(self, given: Source | None, stems: tuple[str, ...]) -> Book | None:
        """Return the file that was given, or else the folder's file with one of `stems`."""
        if given is None and self._folder:
            found = [path for path in sorted(self._folder.iterdir()) if _is_called(path, stems)]
            if len(found) > 1:
                raise ValueError(
                    f"{found[0]} and {found[1]} are the same kind of table; name one of them"
                )
            given = found[0] if found else None
        return None if given is None else Book(given, self._encoding, self._decimal)

    def _taken(self, table: Table | None) -> Table | None:
        self.notes += table.notes if table else ()
        return table and tidied(table)

    def dishes(self) -> Table:
        """Return the table of dishes."""
        book = self._book
        if book is None or (self.is_cafeteria and self._folder):
            table = cafeteria.dish_table(self._folder or Path(), self._encoding)
        else:
            tables = list(book.tables(columns.DISH_SHEETS, (*_DISH_HEADERS, *self._picks.values())))
            named = [table for table in tables if self._has_names(table)]
            # A sheet of ingredients or allergens names dishes too.
            named = [
                t for t in named if fold(t.name.rpartition("[")[2][:-1]) not in _OPTIONAL_TITLES
            ] or named
            fitting = [table for table in named if find_name_and_meal(table)[1] is not None]
            if len(fitting) > 1:
                raise MenuError(
                    Text(
                        "{file} has several sheets of dishes; call the one to use 'Dishes'",
                        file=book.name,
                    )
                )
            first = next(iter(fitting or named or tables), None)
            if first is None or not first.rows:
                raise MenuError(Text("{file} has no rows below its header", file=book.name))
            table = first
        self._dish_table = table
        return self._taken(table) or table

    def _has_names(self, table: Table) -> bool:
        picked = any(columns.matching(table, title) for title in self._picks.values())
        return picked or find_name_and_meal(table)[0] is not None

    def limits(self) -> Table | None:
        """Return the table of limits, if there is one."""
        book = self._limit_book or self._book
        if book is None or not (self._limit_book or book.is_workbook):
            return None
        tables = list(book.tables(columns.LIMIT_SHEETS, (*_LIMIT_HEADERS, *self._picks.values())))
        fitting = [table for table in tables if columns.find(table, columns.NUTRIENT) is not None]
        if len(fitting) > 1:
            raise MenuError(
                Text(
                    "{file} has several sheets of limits; call the one to use 'Limits'",
                    file=book.name,
                )
            )
        titled = self._limit_book or book.has_sheet(columns.LIMIT_SHEETS)
        return self._taken(next(iter(fitting or (tables if titled else ())), None))

    def meals(self, given: Source | None) -> Table | None:
        """Return the table of meals, if there is one."""
        own = self._open(given, columns.MEAL_SHEETS)
        for book in filter(None, [own] if own else [self._book, self._limit_book]):
            if own or book.has_sheet(columns.MEAL_SHEETS):
                for table in book.tables(columns.MEAL_SHEETS, _MEAL_HEADERS):
                    # People also call their sheet of dishes "Meals".
                    if None in find_name_and_meal(table):
                        return self._taken(table)
        if own:
            raise MenuError(Text("{file} has no table of meals", file=own.name))
        return None

    def optional(self, given: Source | None, kind: str) -> Table | None:
        """Return the table of rules, groups, ingredients or allergens, if there is one.

        Workbooks also have sheets of those names with notes or a key. A sheet that was not asked
        for and lacks the table's headers is passed over, with a note.
        """
        titles, headers = _OPTIONAL[kind]
        if given is not None:
            book = Book(given, self._encoding, self._decimal)
            table = next(book.tables(titles, headers), None)
            if table is None or not table.rows:
                raise MenuError(Text("{file} has no rows below its header", file=book.name))
            return self._taken(table)
        own = self._open(None, titles)
        found = [next(own.tables(titles, headers), None)] if own else []
        found += [book.titled(titles, headers) for book in (self._book, self._limit_book) if book]
        for table in filter(None, found):
            if not table.rows or (self._dish_table and table.name == self._dish_table.name):
                continue
            known = {column for name in headers for column in columns.matching(table, name)}
            lacks_dishes = kind in ("ingredients", "allergens") and not self._has_names(table)
            if len(known) >= (1 if kind == "allergens" else 2) and not lacks_dishes:
                return self._taken(table)
            self.notes.append(Text("{file} is not read: its headers are unknown.", file=table.name))
        return None
