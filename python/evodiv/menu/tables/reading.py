"""From a user's files to `Tables`."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from evodiv import _core
from evodiv._support.tables import Table
from evodiv.menu._data import Limit, Meal, Tables, fold
from evodiv.menu._text import MenuError, Text
from evodiv.menu.tables import cafeteria, layouts
from evodiv.menu.tables import columns as _columns
from evodiv.menu.tables.dishes import DishCollector, meal_names
from evodiv.menu.tables.limits import read_limits
from evodiv.menu.tables.sheets import Book, Source

_DISH_HEADERS = (*_columns.DISH, *_columns.MEAL, *_columns.PRICE, *_columns.CATEGORY)
_LIMIT_HEADERS = (*_columns.SCOPE, *_columns.NUTRIENT, *_columns.LOW, *_columns.HIGH)
_MEAL_HEADERS = (*_columns.MEAL, *_columns.OPTIONS, *_columns.PRIORITY)


def read(
    dishes: Source,
    limits: Source | None = None,
    *,
    meals: Source | None = None,
    layout: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Tables:
    """Read the tables of a menu problem from xlsx or CSV files.

    Parameters
    ----------
    dishes : path
        A table with a row per dish. A workbook may hold the other two tables as well. A folder
        may hold ``dishes``, ``limits`` and ``meals`` files, or those of a published instance.
    limits : path, optional
        A table with a row per limit: type, nutrient, minimum and maximum.
    meals : path, optional
        A table with a row per meal: its name, options and priority. Without it or a layout, a
        day has one dish for each meal that the dishes name.
    layout : {"cafeteria", "cianna"}, optional
        A published set of meals and its objective. The cafeteria also has default limits.
    encoding : str, optional
        For text files that are neither Unicode nor Windows-1252.
    decimal : {".", ","}, optional
        Settles numbers such as ``1,500``.

    Raises
    ------
    ValueError
        For a mistake in a table; the message names the file, row and column.
    """
    if layout is not None:
        names = list(layouts.LAYOUTS)
        layout = names[_core.find_name("layout", layout, names)]
        if meals is not None:
            raise ValueError("give either a table of meals or a layout, not both")
    book = None
    if isinstance(dishes, str | os.PathLike) and Path(dishes).is_dir():
        folder = Path(dishes)
        limits = limits or _file_in(folder, _columns.LIMIT_SHEETS)
        meals = meals or (None if layout else _file_in(folder, _columns.MEAL_SHEETS))
        if all((folder / name).is_file() for name in cafeteria.FILES):
            layout, dish_tables = layout or "cafeteria", cafeteria.dish_tables(folder, encoding)
        elif file := _file_in(folder, _columns.DISH_SHEETS):
            book = Book(file, encoding, decimal)
        else:
            raise MenuError(Text("the folder {file} has no table of dishes", file=folder))
    else:
        book = Book(dishes, encoding, decimal)
    if book:
        dish_tables = [_dish_table(book)]

    limit_book = book if limits is None else Book(limits, encoding, decimal)
    meal_book = book if meals is None else Book(meals, encoding, decimal)
    limit_table = _limit_table(limit_book, named=limits is not None)
    meal_table = None if layout else _meal_table(meal_book, named=meals is not None)
    if meal_table is None and not layout and limit_book is not book:
        meal_table = _meal_table(limit_book, named=False)
    tables = _assemble(dish_tables, limit_table, meal_table, layout)
    read_tables = (*dish_tables, limit_table, meal_table)
    notes: list[Text | str] = [note for table in read_tables if table for note in table.notes]
    if "price" in tables.unusable:
        notes.append(Text("Prices are left out: {what}.", what=tables.unusable["price"]))
    return replace(tables, notes=tuple(notes))


def is_table_name(name: str) -> bool:
    """Tell whether `read` would take a file of this name, in a folder, for one of the tables."""
    return _is_called(
        Path(name), _columns.DISH_SHEETS + _columns.LIMIT_SHEETS + _columns.MEAL_SHEETS
    )


def _is_called(path: Path, stems: tuple[str, ...]) -> bool:
    return fold(path.stem) in stems and path.suffix.lower() in (".csv", ".xlsx")


def _file_in(folder: Path, stems: tuple[str, ...]) -> Path | None:
    found = [path for path in sorted(folder.iterdir()) if _is_called(path, stems)]
    if len(found) > 1:
        raise ValueError(f"{found[0]} and {found[1]} are the same kind of table; name one of them")
    return found[0] if found else None


def _has(table: Table, *columns: tuple[str, ...]) -> bool:
    return all(_columns.find(table, names) is not None for names in columns)


def _dish_table(book: Book) -> Table:
    tables = list(book.tables(_columns.DISH_SHEETS, _DISH_HEADERS))
    fitting = [table for table in tables if _has(table, _columns.DISH, _columns.MEAL)]
    if len(fitting) > 1:
        raise MenuError(
            Text(
                "{file} has several sheets of dishes; call the one to use 'Dishes'", file=book.name
            )
        )
    table = next(iter(fitting or tables), None)
    if table is None or not table.rows:
        raise MenuError(Text("{file} has no rows below its header", file=book.name))
    return table


def _limit_table(book: Book | None, *, named: bool) -> Table | None:
    if book is None or not (named or book.is_workbook):
        return None
    tables = list(book.tables(_columns.LIMIT_SHEETS, _LIMIT_HEADERS))
    fitting = [table for table in tables if _has(table, _columns.NUTRIENT)]
    if len(fitting) > 1:
        raise MenuError(
            Text(
                "{file} has several sheets of limits; call the one to use 'Limits'", file=book.name
            )
        )
    titled = named or book.has_sheet(_columns.LIMIT_SHEETS)
    return next(iter(fitting or (tables if titled else ())), None)


def _meal_table(book: Book | None, *, named: bool) -> Table | None:
    if book is None or not (named or book.has_sheet(_columns.MEAL_SHEETS)):
        return None
    tables = book.tables(_columns.MEAL_SHEETS, _MEAL_HEADERS)
    # People also call their sheet of dishes "Meals".
    table = next((table for table in tables if not _has(table, _columns.DISH, _columns.MEAL)), None)
    if table is None and named:
        raise MenuError(Text("{file} has no table of meals", file=book.name))
    return table


def _assemble(
    dish_tables: list[Table],
    limit_table: Table | None,
    meal_table: Table | None,
    layout: str | None,
) -> Tables:
    first = dish_tables[0]
    _columns.require(first, _columns.DISH, Text("Dish"))
    meals: dict[str, Meal]
    if meal_table:
        meals = layouts.read_meals(meal_table)
    else:
        names = meal_names(first)
        layout = layout or layouts.recognise_layout(names)
        meals = layouts.layout_meals(layout) if layout else layouts.meals_named(names)
    if sum(meal.options for meal in meals.values()) > _core.menu.max_slots:
        raise MenuError(
            Text(
                "{file} gives a day more than {n} dishes; check its column of meals",
                file=(meal_table or first).name,
                n=_core.menu.max_slots,
            )
        )

    limits: list[Limit]
    if limit_table:
        if first.has_decimal_commas:
            limit_table = replace(limit_table, doubts_points=True)
        limits = read_limits(limit_table, first)
    elif layout == "cafeteria":
        limits = cafeteria.limits()
    else:
        raise MenuError(
            Text(
                "the limits are missing: give a table of limits too, or a workbook with a sheet "
                "called 'Limits'"
            )
        )

    collector = DishCollector(meals, limits)
    for table in dish_tables:
        collector.add(table)
    by_cost = layout == "cafeteria" or (layout is None and collector.has_prices)
    return Tables(
        collector.dishes(),
        tuple(
            layouts.with_dishes(meal, collector.members[key], first.name)
            for key, meal in meals.items()
        ),
        tuple(limits),
        "cost" if by_cost else "variety",
        frozenset(collector.tags.values()),
        unusable=collector.unusable,
    )
