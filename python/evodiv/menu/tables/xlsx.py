"""The cells of an xlsx workbook as text, with merged cells filled in and formulas resolved."""

from __future__ import annotations

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time
from typing import Any

from evodiv._support.extras import require
from evodiv.menu._text import MenuError, Text

MAX_UNPACKED_BYTES = 100 * 2**20
_MAX_CELLS = 3_000_000
_MAX_SHEET_ROWS = 2**20
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")

Rows = list[list[Any]]


def read_workbook(name: str, content: bytes) -> dict[str, list[list[str]]]:
    """Return the rows of each sheet that is not empty, by title."""
    require("openpyxl", "menu")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which play no part
            # zipfile never yields more of a member than the size declared here.
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                size = MAX_UNPACKED_BYTES // 2**20
                raise MenuError(Text("{file} unpacks to more than {size} MB", file=name, size=size))
            sheets = _values(name, content, archive)
    except MenuError:
        raise
    except Exception as error:  # openpyxl has no error type of its own for damaged files
        raise MenuError(
            Text("{file} is not a readable workbook; save it as .xlsx or CSV", file=name)
        ) from error
    texts = {title: [list(map(_as_text, row)) for row in rows] for title, rows in sheets.items()}
    return {title: rows for title, rows in texts.items() if any(map(any, rows))}


def _values(name: str, content: bytes, archive: zipfile.ZipFile) -> dict[str, Rows]:
    room = _Room(name)
    sheets: dict[str, Rows] = {}
    formulas: dict[tuple[str, int, int], Any] = {}
    merged: dict[str, list[bytes]] = {}
    for sheet in _sheets(content, computed=False):
        sheets[sheet.title] = []
        for number, row in enumerate(itertools.islice(sheet.iter_rows(), _MAX_SHEET_ROWS)):
            room.take(len(row) + 1)
            sheets[sheet.title].append([cell.value for cell in row])
            for column, cell in enumerate(row):
                if cell.data_type == "f":
                    formulas[sheet.title, number, column] = None
        # In its fast mode openpyxl does not report merged cells.
        merged[sheet.title] = _MERGED.findall(archive.read(sheet._worksheet_path))
    if formulas:
        _look_up_results(content, formulas)
        # Some programs write 0 for every formula and ask the spreadsheet to compute them later.
        deferred = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
        placeholders = deferred and all(value in (0, None) for value in formulas.values())
        for (title, number, column), value in formulas.items():
            written = sheets[title][number][column]
            # A formula that was never computed stays as it is written, to be reported as such.
            if value is None or placeholders:
                value = written if isinstance(written, str) else getattr(written, "text", "=")
            sheets[title][number][column] = value
    for title, ranges in merged.items():
        _fill_merged(sheets[title], ranges, room)
    return sheets


def _sheets(content: bytes, *, computed: bool) -> Iterator[Any]:
    workbook = require("openpyxl", "menu").load_workbook(
        io.BytesIO(content), read_only=True, data_only=computed, keep_links=False
    )
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # some programs write wrong ones
        yield sheet


def _look_up_results(content: bytes, formulas: dict[tuple[str, int, int], Any]) -> None:
    for sheet in _sheets(content, computed=True):
        for number, row in enumerate(itertools.islice(sheet.iter_rows(), _MAX_SHEET_ROWS)):
            for column, cell in enumerate(row):
                if (place := (sheet.title, number, column)) in formulas:
                    # Excel saves the result "" as a cell of type "str" without a value.
                    empty = cell.value is None and cell.data_type == "str"
                    formulas[place] = "" if empty else cell.value


def _fill_merged(rows: Rows, ranges: list[bytes], room: _Room) -> None:
    """Give each cell of a merged range its value, unless it is a title alone in its row."""
    boundaries = require("openpyxl.utils", "menu").range_boundaries
    width = max(map(len, rows), default=0)
    for reference in ranges:
        left, top, right, bottom = boundaries(reference.decode())
        if top > len(rows) or left > len(rows[top - 1]) or rows[top - 1][left - 1] is None:
            continue
        first, right = rows[top - 1], min(right, width)
        if sum(cell is not None for cell in first) == 1 and (left == 1 or top == bottom):
            continue
        for row in rows[top - 1 : bottom]:
            room.take(right - left + 1 + max(0, left - len(row)))
            if any(cell is not None for cell in row):
                row.extend([None] * (right - len(row)))
                row[left - 1 : right] = [first[left - 1]] * (right - left + 1)


class _Room:
    """Counts the cells of a workbook against the limit."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._left = _MAX_CELLS

    def take(self, cells: int) -> None:
        self._left -= cells
        if self._left < 0:
            raise MenuError(Text("{file} has more than {n} cells", file=self._name, n=_MAX_CELLS))


def _as_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, float) and re.fullmatch(r"-?\d+\.\d+", written := repr(value)):
        # Without a decimal mark, true numbers say nothing about how those typed as text are meant.
        whole, decimals = written.split(".")
        return f"{whole}{decimals}e-{len(decimals)}"
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return "" if value is None else str(value)
