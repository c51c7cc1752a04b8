"""`check`: scoring a menu that was written or edited elsewhere."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Sequence

from evodiv._support.tables import Table, column_key, read_text
from evodiv.menu._data import Meal, Tables
from evodiv.menu._menu import Menu
from evodiv.menu._planning import as_tables
from evodiv.menu._text import LANGUAGES, MenuError, Text, say
from evodiv.menu.output.writing import FORMAT_VERSION
from evodiv.menu.rules.wishes import Rules
from evodiv.menu.solving.problem import Problem
from evodiv.menu.tables import columns as _columns
from evodiv.menu.tables import sheets
from evodiv.menu.tables.layouts import meal_keys
from evodiv.menu.tables.sheets import Book, Source, Upload


def check(
    menu: Source | Iterable[Sequence[str]],
    dishes: Tables | Source,
    limits: Source | None = None,
    *,
    objective: str | None = None,
    rules: Rules | None = None,
    encoding: str | None = None,
) -> Menu:
    """Score a menu, and find where it misses the limits or breaks the rules.

    Parameters
    ----------
    menu : path, or list of list of str
        A workbook, CSV or JSON file as `Menu.save` writes them, or the dishes of each day.
    dishes, limits, objective, rules
        As for `plan`.
    encoding : str, optional
        For a menu in a text file that is neither Unicode nor Windows-1252.

    Raises
    ------
    ValueError
        If a dish is missing, unknown or under the wrong meal; the message names the place.
    """
    tables = as_tables(dishes, limits)
    if isinstance(menu, str | os.PathLike | Upload):
        days = _read_file(sheets.load(menu), tables, encoding)
    else:
        days = _from_names(menu, tables, Text("the menu"))
    problem = Problem(tables, len(days), objective, rules)
    return Menu(problem, problem.as_days([dish for day in days for dish in day]), None)


def _read_file(file: Upload, tables: Tables, encoding: str | None) -> list[list[int]]:
    opening = file.content[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n")
    if opening.startswith(b"{") or file.name.lower().endswith(".json"):
        return _from_names(_json_days(file, encoding), tables, file.name)
    labels = [say(label, language) for label in tables.slot_labels for language in LANGUAGES]
    found = Book(file, encoding, None).tables(("menu",), (*_columns.DAY, *labels))
    table = next(found, None)
    if table is None or not table.rows:
        raise MenuError(Text("{file} has no rows below its header", file=file.name))
    columns = _slot_columns(table, tables)
    rows = list(table.rows)
    if (day := _columns.find(table, _columns.DAY)) is not None:
        numbers = [row.cells[day] for row in rows]
        if sorted(numbers) == sorted(str(n + 1) for n in range(len(rows))):
            rows.sort(key=lambda row: int(row.cells[day]))  # a sheet may be left sorted by a meal
    days: list[list[int]] = []
    for row in rows:
        days.append([])
        for column, (meal, _) in zip(columns, tables.slots, strict=True):
            try:
                days[-1].append(_dish(tables, meal, sheets.text(row, column)))
            except MenuError as error:
                raise sheets.mistake(table, row, column, error) from None
    return days


def _json_days(file: Upload, encoding: str | None) -> Iterable[Sequence[str]]:
    try:
        document = json.loads(read_text(file.content, name=file.name, encoding=encoding).content)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"{file.name} is not valid JSON: {error}") from None
    if not isinstance(document, dict):
        document = {"days": document}
    if str(document.get("version", FORMAT_VERSION)) != str(FORMAT_VERSION):
        raise ValueError(f"{file.name} has format {document['version']!r}; it needs a newer evodiv")
    if not isinstance(days := document.get("days"), list):
        raise ValueError(f'{file.name} needs "days": a list with the dishes of each day')
    return days


def _from_names(
    days: Iterable[Sequence[str]], tables: Tables, source: Text | str
) -> list[list[int]]:
    found = []
    for day, names in enumerate(days, start=1):
        try:
            if (
                isinstance(names, str | dict)
                or not hasattr(names, "__len__")
                or len(names) != len(tables.slots)
            ):
                raise MenuError(Text("a list of {n} dishes is needed", n=len(tables.slots)))
            slots = zip(tables.slots, names, strict=True)
            found.append([_dish(tables, meal, str(name)) for (meal, _), name in slots])
        except MenuError as error:
            place = Text("{file}, day {day}: {what}", file=source, day=day, what=error)
            raise MenuError(place) from None
    return found


def _slot_columns(table: Table, tables: Tables) -> list[int]:
    """Find each slot by its heading; if none has one, the slots follow the column of days."""
    header = table.header or ()
    found = []
    for label in tables.slot_labels:
        keys = {meal_keys(say(label, language)) for language in LANGUAGES}
        found.append(next((i for i, title in enumerate(header) if meal_keys(title) in keys), None))
    if None not in found:
        return [column for column in found if column is not None]
    first = 1 if header and column_key(header[0]) in _columns.DAY else 0
    if first and table.width > len(found):
        by_position = list(range(first, first + len(found)))
        if all(column in (None, place) for column, place in zip(found, by_position, strict=True)):
            return by_position
    raise _columns.lacking(table, tables.slot_labels[found.index(None)])


def _dish(tables: Tables, meal: Meal, name: str) -> int:
    if not name:
        raise MenuError(Text("the value is missing"))
    dish = next((dish for dish in tables.require_named(name) if dish in meal.dishes), None)
    if dish is None:
        raise MenuError(Text("'{name}' is not a dish for '{meal}'", name=name, meal=meal.label))
    return dish
