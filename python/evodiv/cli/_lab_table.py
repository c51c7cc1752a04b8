"""The table that `evodiv ask` writes and `evodiv tell` reads back, filled in."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

import evodiv as ed
from evodiv._support.tables import Row, Table, column_key, csv_text, is_number
from evodiv.cli._lab_file import Lab

_FAILURE = re.compile(r"(?i)(fail(ed|ure)?|error|nan|fall(o|ó|id[oa]))\b.*", re.DOTALL)
_SINGLE_VALUE_NAMES = ("f", "value", "result", "objective", "y", "valor", "resultado")
_MOST_PROBLEMS_SHOWN = 20


@dataclass(frozen=True)
class Entry:
    """A row that was filled in. Its outcome is a text if the experiment failed."""

    id: int | None
    point: Any
    """None if it is the suggested one."""
    outcome: ed.Outcome | str


def table_of(lab: Lab, trials: list[ed.Trial]) -> str:
    """Return the CSV text of these trials, with empty cells for their results."""
    cells = lab.space.table(lab.space.to_rows([trial.x for trial in trials]), plain=True)
    rows = zip([trial.id for trial in trials], *cells.values(), strict=True)
    empty = [None] * len(lab.outputs)
    return csv_text([["id", *cells, *lab.outputs], *([*row, *empty] for row in rows)])


def new_entries(lab: Lab, table: Table) -> list[Entry]:
    """Return the filled rows that the lab does not have yet, or name all that is wrong in them."""
    reader = _Reader(lab, table)
    entries, problems = [], []
    for row in table.rows:
        try:
            if entry := reader.read(row):
                entries.append(entry)
        except ValueError as error:
            problems.append(str(error))
    if problems:
        more = len(problems) - _MOST_PROBLEMS_SHOWN
        listed = problems[:_MOST_PROBLEMS_SHOWN] + ([f"and {more} more"] if more > 0 else [])
        raise ValueError(f"{'; '.join(listed)}. Nothing was recorded")
    return entries


class _Reader:
    def __init__(self, lab: Lab, table: Table) -> None:
        self._lab, self._table = lab, table
        self._id = table.require("id")
        self._variables = {name: self._column_of(name) for name in lab.space.headers}
        taken = {column_key(name) for name in lab.space.headers}
        others = [name for name in _SINGLE_VALUE_NAMES if name not in taken]
        self._outputs = [
            table.require(name, *(others if name == "f1" and lab.settings.n_obj == 1 else ()))
            for name in lab.outputs
        ]
        used = {self._id, *self._variables.values(), *self._outputs}
        self._extras = {at: name for at, name in enumerate(table.header or ()) if at not in used}
        self._open = {trial.id: trial for trial in lab.optimizer.open_trials}
        self._trials = lab.optimizer.trials
        self._seen: set[int] = set()

    def _column_of(self, name: str) -> int | None:
        header = self._table.header or ()
        return header.index(name) if name in header else self._table.find(name)

    def read(self, row: Row) -> Entry | None:
        outcome = self._outcome(row)
        if outcome is None:
            return None
        if not row.cells[self._id]:
            return self._own_experiment(row, outcome)
        number = self._table.number(row, self._id)
        places = np.flatnonzero(self._trials.id == number)
        place = self._table.where(row, self._id)
        if not len(places):
            raise ValueError(f"{place}: unknown id {row.cells[self._id]}; this run never gave it")
        if int(number) in self._seen:
            raise ValueError(f"{place}: trial {number:.0f} has two rows")
        self._seen.add(int(number))
        if int(number) not in self._open:
            if self._is_recorded(int(places[0]), outcome) or self._is_known(row, outcome):
                return None
            raise ValueError(f"{place}: trial {number:.0f} has another result already")
        as_suggested = self._shows(row, self._trials.X[places[0]])
        return Entry(int(number), None if as_suggested else self._point(row), outcome)

    def _own_experiment(self, row: Row, outcome: ed.Outcome | str) -> Entry | None:
        if isinstance(outcome, str) or self._is_known(row, outcome):
            return None
        return Entry(None, self._point(row), outcome)

    def _outcome(self, row: Row) -> ed.Outcome | str | None:
        cells = [row.cells[column] for column in self._outputs]
        if not any(cells):
            return None
        if reason := next((cell for cell in cells if _FAILURE.fullmatch(cell)), None):
            return reason
        numbers = [self._table.number(row, column) for column in self._outputs]
        n_obj, n_ineq = self._lab.settings.n_obj, self._lab.settings.n_ineq
        extras = {
            name or f"column {at + 1}": self._extra(row, at)
            for at, name in self._extras.items()
            if row.cells[at]
        }
        split = n_obj + n_ineq
        return ed.Outcome(numbers[:n_obj], numbers[n_obj:split], numbers[split:], extras)

    def _extra(self, row: Row, column: int) -> float | str:
        try:
            return self._table.number(row, column)
        except ValueError:
            return row.cells[column]

    def _is_recorded(self, place: int, outcome: ed.Outcome | str) -> bool:
        if isinstance(outcome, str):
            return self._trials.state[place] == "failed"
        return np.allclose(self._trials.F[place], outcome.value, rtol=1e-9, atol=0)

    def _is_known(self, row: Row, outcome: ed.Outcome | str) -> bool:
        """Whether an earlier `tell` has entered this row as a point of the experimenter's own."""
        return any(
            state == "known"
            and self._is_recorded(place, outcome)
            and self._shows(row, self._trials.X[place])
            for place, state in enumerate(self._trials.state)
        )

    def _shows(self, row: Row, point: np.ndarray[Any, Any]) -> bool:
        """Whether the row holds this point, as far as a spreadsheet has kept its digits."""
        expected = self._lab.space.table(point[None], plain=True)
        for name, column in self._variables.items():
            wanted, cell = expected[name][0], "" if column is None else row.cells[column]
            if column is None or not cell or wanted is None:
                continue
            if isinstance(wanted, int | float) and is_number(cell):
                written = self._table.number(row, column)
                if not _is_rounding(written, wanted):
                    return False
            elif cell.casefold() != str(wanted).casefold():
                return False
        return True

    def _point(self, row: Row) -> Any:
        cells = {name: row.cells[at] for name, at in self._variables.items() if at is not None}
        try:
            point = self._lab.space.from_cells(cells)
            self._lab.space.to_rows([point], "the point")
        except (ValueError, TypeError) as error:
            raise ValueError(f"{self._table.where(row)}: {error}") from None
        return point


def _is_rounding(written: float, exact: float) -> bool:
    """A value with fewer than four digits is taken for the setting that was really used."""
    return math.isclose(written, exact, rel_tol=5e-4, abs_tol=0) or written == exact
