"""Named columns of cells, from a file or a frame, and the numbers in them."""

from __future__ import annotations

import csv
import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from evodiv._run.records.cells import extra_from_cell, is_blank
from evodiv._support.arrays import FloatArray
from evodiv._support.tables import Row, Table, is_lost, is_missing, read_table, workbooks

MAX_BYTES = 2 << 30
_MOST_FAULTS_SHOWN = 20


class _Frame(Table):
    def where(self, row: Row, column: int | None = None) -> str:
        return super().where(row, column).replace(f"{self.name}, line", f"{self.name}, row", 1)


@dataclass(frozen=True)
class Sheet:
    """The cells of a file are texts, and those of a frame any values.

    A cell that cannot be read is noted as a fault, so that `check` can name them all at once.
    """

    table: Table
    """Knows the header, and how this source writes its numbers."""
    columns: Sequence[Sequence[Any]]
    lines: Sequence[int]
    faults: list[str] = field(default_factory=list)

    @staticmethod
    def of_table(table: Table) -> Sheet:
        """Return the rows of a table as columns."""
        columns = list(zip(*(row.cells for row in table.rows), strict=True))
        return Sheet(table, columns or [()] * table.width, [row.line for row in table.rows])

    @staticmethod
    def of_frame(frame: Any, name: str) -> Sheet:
        """Return the columns of a data frame, or of a dict of columns."""
        if isinstance(frame, Mapping):
            header, columns = list(frame), list(frame.values())
        else:
            # An index that has a name was made from a column.
            frame = frame.reset_index() if set(frame.index.names) - {None, *frame} else frame
            header = list(frame.columns)
            columns = [frame.iloc[:, place] for place in range(len(header))]
        columns = [_as_column(cells) for cells in columns]
        if len({len(cells) for cells in columns}) != 1:
            raise ValueError(f"{name} must have columns of one length")
        texts = {c for cells in columns if isinstance(cells, list) for c in cells if type(c) is str}
        table = _Frame(name, tuple(str(title).strip() for title in header), (Row(0, (*texts,)),))
        return Sheet(table, columns, range(len(columns[0])))

    @staticmethod
    def of_file(data: bytes, name: str, known: Collection[str], **notation: str | None) -> Sheet:
        """Return the table in a workbook, or in delimited text."""
        if data.startswith(workbooks.MAGIC):
            return Sheet.of_table(workbooks.read_worksheet(data, name=name, known_columns=known))
        if is_ours := _has_our_header(data):
            data = without_cut_line(data)
        table = read_table(
            data,
            name=name,
            known_columns=known,
            comments=False,
            max_bytes=MAX_BYTES,
            separator=notation.get("separator") or ("," if is_ours else None),
            decimal=notation.get("decimal"),
            encoding=notation.get("encoding"),
        )
        if table.header is None:
            raise ValueError(f"{name} has no header; its columns are matched by their names")
        # A spreadsheet that keeps commas between cells puts decimal commas in quotation marks.
        if is_ours and table.decimal is None and "," not in _seconds_of(table):
            table = replace(table, decimal=".")
        return Sheet.of_table(table)

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def header(self) -> tuple[str, ...]:
        return self.table.header or ()

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Sequence[int]) -> Sheet:
        """Return some rows. Their faults are this sheet's too."""
        if len(rows) == len(self):
            return self
        columns = [
            cells[list(rows)] if isinstance(cells, np.ndarray) else [cells[row] for row in rows]
            for cells in self.columns
        ]
        return Sheet(self.table, columns, [self.lines[row] for row in rows], self.faults)

    def where(self, row: int, column: int | None = None) -> str:
        """Describe a place for a message."""
        return self.table.where(Row(self.lines[row], ()), column)

    def fault(self, row: int, column: int | None, message: object) -> None:
        """Note a mistake at this place."""
        self.faults.append(f"{self.where(row, column)}: {message}")

    def check(self) -> None:
        """Raise a ValueError that names the faults, if there are any."""
        faults = list(dict.fromkeys(self.faults))
        self.faults.clear()
        if more := faults[_MOST_FAULTS_SHOWN:]:
            faults[_MOST_FAULTS_SHOWN:] = [f"and {len(more)} more"]
        if faults:
            raise ValueError("; ".join(faults))

    def texts(self, column: int | None) -> list[str]:
        """Return a column as texts, which are empty if there is no such column."""
        if column is None:
            return [""] * len(self)
        return ["" if is_blank(cell) else str(cell) for cell in self.columns[column]]

    def numbers(self, column: int | None, *, percent: float | None = None) -> FloatArray:
        """Return a column as numbers, with NaN for missing ones. 1% is read as `percent`."""
        if column is None:
            return np.full(len(self), np.nan)
        cells = self.columns[column]
        if isinstance(cells, np.ndarray):
            return cells.astype(np.float64)
        if self.table.decimal == ".":
            with suppress(ValueError, TypeError):
                return np.array([float("nan" if cell == "" else cell) for cell in cells])
        return np.array([self.number(row, column, percent) for row in range(len(self))])

    def number(self, row: int, column: int, percent: float | None = None) -> float:
        """Return one cell of `numbers`."""
        cell, scale = self.columns[column][row], 1.0
        if isinstance(cell, str) and is_lost(cell):
            self.fault(row, column, f"{cell!r:.80} is an error or a formula, and not a value")
            return math.nan
        if is_blank(cell) or (isinstance(cell, str) and is_missing(cell)):
            return math.nan
        if isinstance(cell, int | float | np.number):
            return float(cell)
        text = str(cell).strip()
        if text.endswith("%") and percent is not None:
            text, scale = text[:-1].rstrip(), percent
        try:
            value = self.table.number(Row(self.lines[row], ()), column, text)
        except ValueError as error:
            advice = "; write it without the sign, in the unit of the others" * text.endswith("%")
            self.faults.append(f"{error}{advice}")
            return math.nan
        return value if scale == 1 else float(f"{value * scale:.15g}")

    def extra(self, row: int, column: int) -> Any:
        """Return a cell as a value that JSON can hold."""
        cell = self.columns[column][row]
        if isinstance(cell, np.generic):
            return cell.item()
        if not isinstance(self.table, _Frame):
            if "," in cell and self.table.decimal != ".":
                with suppress(ValueError):
                    return self.table.number(Row(0, ()), column, cell)
            return extra_from_cell(cell)
        return cell if isinstance(cell, int | float | list | dict | np.ndarray) else str(cell)


def without_cut_line(data: bytes) -> bytes:
    """Return a file of trials without a last line that is not whole, as after a kill."""
    whole, _, last = data.rpartition(b"\n")
    if not whole or not last[:1].isdigit():
        return data
    lines = (data[: data.index(b"\n")], last)
    header, cells = (next(csv.reader([line.decode(errors="replace").strip()])) for line in lines)
    is_whole = len(cells) == len(header) and (cells[-1] or header[-1] != "format")
    return data if is_whole else whole + b"\n"


def _has_our_header(data: bytes) -> bool:
    return data.startswith(b"id,") and b",run,format" in data[: data.find(b"\n") + 1]


def _seconds_of(table: Table) -> str:
    header = table.header or ()
    at = header.index("seconds") if "seconds" in header else 0
    return "".join(row.cells[at] for row in table.rows)


def _as_column(cells: Any) -> Any:
    """An array of plain numbers, or else a list."""
    dtype = getattr(cells, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "iuf" and np.ndim(cells) == 1:
        return np.asarray(cells)
    return list(cells)
