"""The table of limits."""

from __future__ import annotations

import math

from evodiv._support.tables import Row, Table, column_key
from evodiv.menu._data import Limit
from evodiv.menu._text import MenuError, Text
from evodiv.menu.tables import columns as _columns
from evodiv.menu.tables import sheets

_DAILY = ("daily", "day", "eachday", "everyday", "perday", "diaria", "diario", "cadadia")
_OVERALL = ("average", "overall", "global", "mean", "onaverage", "promedio", "media", "enpromedio")
_MOST_LIMITS = 200


def read_limits(table: Table, dishes: Table) -> list[Limit]:
    """Return the limits in `table`, each under the header that its nutrient has in `dishes`."""
    scope, nutrient, low, high = _locate_columns(table)
    if not table.rows:
        raise MenuError(Text("{file} has no rows below its header", file=table.name))
    if len(table.rows) > _MOST_LIMITS:
        raise MenuError(Text("{file} has more than {n} rows", file=table.name, n=_MOST_LIMITS))
    limits = []
    for row in table.rows:
        if not (name := sheets.text(row, nutrient)):
            raise sheets.mistake(table, row, nutrient, Text("the value is missing"))
        try:
            column = _columns.find_nutrient(dishes, name)
        except MenuError as error:
            raise sheets.mistake(table, row, nutrient, error) from None
        limit = Limit(
            (dishes.header or ())[column],
            _bound(table, row, low, -math.inf),
            _bound(table, row, high, math.inf),
            scope is None or _is_daily(table, row, scope),
        )
        if limit.low > limit.high:
            what = Text(
                "the minimum {low} is above the maximum {high}; "
                "write thousands without a point or comma",
                low=limit.low,
                high=limit.high,
            )
            raise sheets.mistake(table, row, nutrient if low is None else low, what)
        if math.isinf(limit.low) and math.isinf(limit.high):
            raise sheets.mistake(table, row, nutrient, Text("a minimum or a maximum is needed"))
        limits.append(limit)
    return limits


def _locate_columns(table: Table) -> tuple[int | None, int, int | None, int | None]:
    scope, nutrient, low, high = (
        _columns.find(table, names)
        for names in (_columns.SCOPE, _columns.NUTRIENT, _columns.LOW, _columns.HIGH)
    )
    if scope is None:
        # Whatever its header, the column of types must not be overlooked.
        first = table.rows[0].cells if table.rows else ()
        scope = next(
            (i for i, cell in enumerate(first) if column_key(cell) in _DAILY + _OVERALL), None
        )
    if scope == 0 and table.width == 4 and None in (nutrient, low, high):
        # The original program reads type, nutrient, minimum and maximum by position.
        known = zip((nutrient, low, high), (1, 2, 3), strict=True)
        if all(found in (None, expected) for found, expected in known):
            return 0, 1, 2, 3
    nutrient = _columns.require(table, _columns.NUTRIENT, Text("Nutrient"))
    # One bound may be absent, but not while another column might be it under an unknown header.
    if table.width > len({scope, nutrient, low, high} - {None}) or low is high is None:
        low = _columns.require(table, _columns.LOW, Text("Minimum"))
        high = _columns.require(table, _columns.HIGH, Text("Maximum"))
    return scope, nutrient, low, high


def _bound(table: Table, row: Row, column: int | None, absent: float) -> float:
    cell = "" if column is None else row.cells[column]
    infinite = ("-inf", "-∞") if absent < 0 else ("inf", "infinity", "∞")
    if column is None or cell.lower() in infinite or sheets.is_left_open(cell):
        return absent
    return sheets.number(table, row, column)


def _is_daily(table: Table, row: Row, column: int) -> bool:
    key = column_key(row.cells[column])
    if key not in _DAILY + _OVERALL:
        what = Text("'{cell}' is neither 'daily' nor 'average'", cell=sheets.text(row, column)[:60])
        raise sheets.mistake(table, row, column, what)
    return key in _DAILY
