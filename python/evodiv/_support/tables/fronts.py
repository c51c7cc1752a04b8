"""Files of points, such as fronts."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evodiv._support.arrays import FloatArray
from evodiv._support.tables.cells import column_key, is_missing, is_number
from evodiv._support.tables.table import Table

_OBJECTIVE = re.compile(r"(?:f|obj|objective)\d+")
_VARIABLE = re.compile(r"(?:x|var|variable)\d+")
_QUANTITY = re.compile(r"[-+$\u20ac\u00a3 ]*\d")
_SUMMARIES = frozenset({"total", "totals", "sum", "mean", "average"})
_BOOKKEEPING = frozenset(
    {"", "id", "index", "row", "no", "unnamed0", "set", "run", "seed", "violation", "feasible"}
)


class Points(NamedTuple):
    """The rows of a file as numbers, with the block that each lies in and notes for the user."""

    values: FloatArray
    blocks: list[int]
    notes: list[str]


def points_of(table: Table, columns: Sequence[str] = (), *, variables: bool = False) -> Points:
    """Return the objectives in `table`, or its variables.

    `columns` are names or numbers from 1. Without them, columns named f1, f2, ... (or x1, x2, ...)
    are taken if there are any, and otherwise all but row numbers and labels.
    """
    if not table.rows:
        raise ValueError(f"{table.name} holds no points")
    if column_key(label := table.rows[-1].cells[0]) in _SUMMARIES:
        raise ValueError(f"{table.where(table.rows[-1])}: the row {label!r} is no point; remove it")
    notes = list(table.notes)
    if columns:
        chosen = [_named_column(table, name) for name in columns]
    else:
        chosen = _likely_columns(table, _VARIABLE if variables else _OBJECTIVE)
        header = table.header or [f"column {i + 1}" for i in range(table.width)]
        left_out = [name for i, name in enumerate(header) if i not in chosen and name]
        if not all(
            _VARIABLE.fullmatch(k) or _OBJECTIVE.fullmatch(k) for k in map(column_key, left_out)
        ):
            notes.append(f"{table.name}: left out {', '.join(left_out)[:200]}")
    values = np.array([[table.number(row, column) for column in chosen] for row in table.rows])
    for row, column in np.argwhere(np.isnan(values))[:1]:
        raise ValueError(f"{table.where(table.rows[row], chosen[column])}: the value is NaN")
    return Points(values, [row.block for row in table.rows], notes)


def _named_column(table: Table, name: str) -> int:
    if not name.isdecimal():
        return table.require(name)
    if not 1 <= int(name) <= table.width:
        raise ValueError(f"{table.name} has columns 1 to {table.width}, and no column {name}")
    return int(name) - 1


def _likely_columns(table: Table, pattern: re.Pattern[str]) -> list[int]:
    def is_data(column: int) -> bool:
        # Anything like a number keeps a column, so that cells such as '3 kg' are reported.
        cells = [row.cells[column] for row in table.rows]
        return any(is_number(cell) or _QUANTITY.match(cell) for cell in cells) or (
            any(cells) and all(map(is_missing, cells))
        )

    columns = list(range(table.width))
    if table.header:
        keys = [column_key(name) for name in table.header]
        if named := [column for column in columns if pattern.fullmatch(keys[column])]:
            return sorted(named, key=lambda column: (len(keys[column]), keys[column]))
        columns = [column for column in columns if keys[column] not in _BOOKKEEPING]
    if not (columns := list(filter(is_data, columns))):
        raise ValueError(f"{table.name} has no column of numbers")
    return columns
