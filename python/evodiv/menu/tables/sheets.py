"""The tables in a workbook or a text file, and the values in their cells."""

from __future__ import annotations

import io
import itertools
import math
import os
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeAlias

from evodiv._support.extras import require
from evodiv._support.files import PathLike
from evodiv._support.tables import Row, Table, is_missing, is_number, read_table, table_from_rows
from evodiv.menu._data import fold
from evodiv.menu._text import MenuError, Text

MAX_FILE_BYTES = 20 * 2**20
MAX_UNPACKED_BYTES = 100 * 2**20
_MAX_CELLS = 3_000_000
_MAX_SHEET_ROWS = 2**20
_LARGEST_NUMBER = 1e12
_BLANKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")
_YES = frozenset({"1", "yes", "y", "true", "x", "si", "s", "verdadero", "✓", "✔"})
_NO = frozenset({"", "0", "no", "n", "false", "falso", "-"})


@dataclass(frozen=True)
class Upload:
    """A file that is held in memory, with the name that messages call it by."""

    name: str
    content: bytes


Source: TypeAlias = PathLike | Upload


def load(source: Source) -> Upload:
    """Return the name and the bytes of a file that is not too large."""
    if not isinstance(source, Upload):
        if not isinstance(source, str | os.PathLike):
            raise TypeError(f"expected the path of a file, got {type(source).__name__}")
        try:
            with Path(source).open("rb") as file:
                source = Upload(os.fspath(source), file.read(MAX_FILE_BYTES + 1))
        except OSError as error:
            raise type(error)(f"cannot read {source}: {error.strerror}") from None
    if len(source.content) > MAX_FILE_BYTES:
        size = MAX_FILE_BYTES // 2**20
        raise MenuError(Text("{file} is larger than {size} MB", file=source.name, size=size))
    return source


class Book:
    """The sheets of an xlsx workbook, or the one table of a text file."""

    def __init__(self, source: Source, encoding: str | None, decimal: str | None) -> None:
        if decimal not in (None, ".", ","):
            raise ValueError(f"the decimal mark must be '.' or ',', got {decimal!r}")
        self._file = load(source)
        self._encoding = encoding
        self._decimal = decimal
        self.name = self._file.name
        self.is_workbook = self._file.content.startswith(b"PK\x03\x04")
        if self._file.content.startswith(b"\xd0\xcf\x11\xe0"):
            raise MenuError(
                Text(
                    "{file} is an old or password-protected workbook; save it as .xlsx or CSV",
                    file=self.name,
                )
            )
        self._sheets = _read_workbook(self._file) if self.is_workbook else {}

    def has_sheet(self, titles: Collection[str]) -> bool:
        """Tell whether a sheet that is not empty has one of `titles`."""
        return any(fold(title) in titles for title in self._sheets)

    def tables(self, titles: Collection[str], columns: Collection[str]) -> Iterator[Table]:
        """Yield the sheets with one of `titles`, or else all; `columns` mark a header row."""
        if not self.is_workbook:
            # A dish may well be called "#1 burger", so no line is taken for a comment.
            table = read_table(
                self._file.content,
                name=self.name,
                known_columns=columns,
                encoding=self._encoding,
                decimal=self._decimal,
                comments=False,
            )
            # Spreadsheets write semicolons where the decimal mark is a comma.
            yield replace(table, doubts_points=table.separator == ";")
            return
        titled = [title for title in self._sheets if fold(title) in titles]
        for title in titled or self._sheets:
            try:
                table = table_from_rows(
                    self._sheets[title], name=f"{self.name} [{title}]", known_columns=columns
                )
            except ValueError:
                # Beside the tables, a workbook may hold sheets of notes in any shape.
                if titled or len(self._sheets) == 1:
                    raise
            else:
                yield replace(table, decimal=self._decimal)


def _read_workbook(file: Upload) -> dict[str, list[list[str]]]:
    require("openpyxl", "menu")
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            # zipfile never yields more of a member than the size declared here.
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                size = MAX_UNPACKED_BYTES // 2**20
                raise MenuError(
                    Text("{file} unpacks to more than {size} MB", file=file.name, size=size)
                )
        sheets = _sheet_values(file, computed=False)
        if any(_is_formula(cell) for rows in sheets.values() for row in rows for cell in row):
            for title, rows in _sheet_values(file, computed=True).items():
                # A formula that was never computed stays as it is written, to be reported as such.
                sheets[title] = [
                    [old if new is None else new for old, new in zip(*pair, strict=False)]
                    for pair in zip(sheets[title], rows, strict=False)
                ]
    except MenuError:
        raise
    except Exception as error:  # openpyxl has no error type of its own for damaged files
        raise MenuError(
            Text("{file} is not a readable workbook; save it as .xlsx or CSV", file=file.name)
        ) from error
    texts = {title: [list(map(_as_text, row)) for row in rows] for title, rows in sheets.items()}
    return {title: rows for title, rows in texts.items() if any(map(any, rows))}


def _is_formula(value: object) -> bool:
    return value.startswith("=") if isinstance(value, str) else hasattr(value, "ref")


def _sheet_values(file: Upload, *, computed: bool) -> dict[str, list[list[Any]]]:
    sheets: dict[str, list[list[Any]]] = {}
    cells = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which play no part
        workbook = require("openpyxl", "menu").load_workbook(
            io.BytesIO(file.content), read_only=True, data_only=computed, keep_links=False
        )
        for sheet in workbook.worksheets:
            sheet.reset_dimensions()  # some programs write wrong ones
            rows = sheets[sheet.title] = []
            for row in itertools.islice(sheet.iter_rows(values_only=True), _MAX_SHEET_ROWS):
                rows.append(list(row))
                cells += len(row) + 1
                if cells > _MAX_CELLS:
                    raise MenuError(
                        Text("{file} has more than {n} cells", file=file.name, n=_MAX_CELLS)
                    )
    return sheets


def _as_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, float) and re.fullmatch(r"-?\d+\.\d+", written := repr(value)):
        # Without a decimal mark, true numbers say nothing about how those typed as text are meant.
        whole, decimals = written.split(".")
        return f"{whole}{decimals}e-{len(decimals)}"
    return "" if value is None else str(value)


def text(row: Row, column: int | None) -> str:
    """Return a cell that holds a name, on one line; nothing if there is no such column."""
    cell = "" if column is None else _BLANKS.sub(" ", row.cells[column]).strip()
    return repr(float(cell)) if re.fullmatch(r"-?\d+e-\d+", cell) else cell


def words(row: Row, column: int | None) -> list[str]:
    """Return the items of a cell such as ``fish, gluten``."""
    return [word for part in re.split(r"[,;|/]", text(row, column)) if (word := part.strip(" ."))]


def mistake(table: Table, row: Row, column: int, what: Text | MenuError) -> MenuError:
    """Return an error that names the file, row and column."""
    title = table.header[column] if table.header else ""
    return MenuError(
        Text(
            "{file}, row {row}, column {column}: {what}",
            file=table.name,
            row=row.line,
            column=f"'{title}'" if title else column + 1,
            what=what,
        )
    )


def number(table: Table, row: Row, column: int, cell: str | None = None) -> float:
    """Return the number, zero or more, in a cell or in `cell`, a part of it."""
    cell = row.cells[column] if cell is None else cell
    if is_missing(cell):
        raise mistake(table, row, column, Text("the value is missing"))
    try:
        value = table.number(row, column, cell)
    except ValueError:
        if not is_number(cell):
            what = Text("'{cell}' is not a number", cell=cell[:60])
            raise mistake(table, row, column, what) from None
        unclear = Text(
            "it is unclear whether '{cell}' has decimals or thousands; name the decimal mark, or "
            "write the number without a thousands separator",
            cell=cell,
        )
        raise mistake(table, row, column, unclear) from None
    if math.isnan(value) or not 0 <= value <= _LARGEST_NUMBER:
        raise mistake(table, row, column, Text("'{cell}' is negative or too large", cell=cell[:60]))
    return value


def is_left_open(cell: str) -> bool:
    """Tell whether a cell is empty on purpose, unlike ``#REF!`` or ``?``, which lost a value."""
    return fold(cell) in ("", "-", "\u2013", "\u2014", "n/a", "na", "none")


def whole_number(table: Table, row: Row, column: int | None, low: int, high: int) -> int | None:
    """Return the whole number in a cell, or None if the cell or the column is absent."""
    if column is None or is_left_open(row.cells[column]):
        return None
    value = number(table, row, column)
    if not value.is_integer() or not low <= value <= high:
        wanted = Text("a whole number from {low} to {high} is needed", low=low, high=high)
        raise mistake(table, row, column, wanted)
    return int(value)


@lru_cache(maxsize=256)
def yes_or_no(cell: str) -> bool | None:
    """Return what a cell answers, or None if it is no such answer. An empty cell is a no."""
    answer = re.sub(r"^([01])[.,]0+$", r"\1", fold(cell))
    return True if answer in _YES else False if answer in _NO else None


def flag(table: Table, row: Row, column: int | None) -> bool:
    """Return the answer in a yes-or-no column; no if there is no such column."""
    if column is None:
        return False
    answer = yes_or_no(row.cells[column])
    if answer is None:
        cell = row.cells[column][:60]
        raise mistake(table, row, column, Text("'{cell}' is neither yes nor no", cell=cell))
    return answer
