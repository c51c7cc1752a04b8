"""The CSV file to which trials are appended as they finish, and from which a killed run resumes.

Its columns are those of `Trials.to_frame`, and then ``run``, which names the algorithm, problem and
seed, and ``format``. Several runs of problems with the same variables can share one file.
"""

from __future__ import annotations

import csv
import io
import json
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from evodiv._problem.outcome import extras_as_text, extras_from_text
from evodiv._run.trials import STATES, Trials, numbered
from evodiv._support.arrays import FloatArray
from evodiv._support.files import atomic_write, require_writable
from evodiv._support.tables import Row, Table, csv_text, read_table

if TYPE_CHECKING:
    from evodiv._problem.problem import Problem

VERSION = 1
MAX_BYTES = 2 << 30
_FIXED_COLUMNS = ("id", "violation", "state", "reason", "seconds", "run", "format")


class TrialFile:
    """One run's view of a file of trials."""

    def __init__(self, path: Path, problem: Problem, algorithm: str) -> None:
        require_writable(path)
        self._path, self._problem = path, problem
        self._label = f"{algorithm} on {' '.join(problem.name.split())}, seed "
        self._table = _read(path, problem) if path.exists() and path.stat().st_size else None
        self._header = list(self._table.header or ()) if self._table else []
        self._written: set[int] = set()
        self._is_whole = False

    def unfinished_seed(self, budget: float) -> int | None:
        """The seed of the file's latest run of this kind, if that has budget left."""
        if self._table is None:
            return None
        run, state = self._table.require("run"), self._table.require("state")
        ours = [row for row in self._table.rows if row.cells[run].startswith(self._label)]
        if not ours:
            return None
        latest = [row for row in ours if row.cells[run] == ours[-1].cells[run]]
        spent = sum(row.cells[state] in ("done", "failed") for row in latest)
        return int(ours[-1].cells[run].removeprefix(self._label)) if spent < budget else None

    def recorded(self, seed: int) -> Trials | None:
        """The trials that the file holds of the run with this seed."""
        if self._table is None:
            return None
        run = self._table.require("run")
        rows = [row for row in self._table.rows if row.cells[run] == f"{self._label}{seed}"]
        trials = _as_trials(self._table, rows, self._problem)
        self._written = set(trials.id.tolist())
        return trials

    def append(self, trials: Trials, seed: int) -> None:
        """Write those of the trials that the file lacks."""
        columns = trials.columns(plain=True)
        columns |= {
            "run": [f"{self._label}{seed}"] * len(trials),
            "format": [VERSION] * len(trials),
        }
        if not self._is_whole or not columns.keys() <= set(self._header):
            self._rewrite(list(columns))
        cells = [_as_cells(columns.get(name, [None] * len(trials))) for name in self._header]
        numbers = zip(trials.id.tolist(), zip(*cells, strict=True), strict=True)
        text = csv_text(row for number, row in numbers if number not in self._written)
        with self._path.open("ab") as stream:
            stream.write(text.encode(errors="replace"))

    def _rewrite(self, names: list[str]) -> None:
        """Give the file these columns too. It also loses a last line that a kill cut short."""
        old = self._table if not self._is_whole else _read(self._path, self._problem)
        header = names + [name for name in self._header if name not in names]
        rows = [
            dict(zip(self._header, row.cells, strict=True)) for row in (old.rows if old else ())
        ]
        lines = [[_as_written(old, row.get(name, "")) for name in header] for row in rows]
        with atomic_write(self._path) as stream:
            stream.write(csv_text([header, *lines]).encode())
        self._header, self._is_whole, self._table = header, True, None


def read_trials(path: str | os.PathLike[str], problem: Problem) -> Trials:
    """Return all trials of a file, or of any table with the variables' and objectives' columns."""
    table = read_table(path, known_columns=["f1"], comments=False, max_bytes=MAX_BYTES)
    return _as_trials(table, _whole_rows(table), problem)


def _read(path: Path, problem: Problem) -> Table:
    from dataclasses import replace

    if path.stat().st_size > MAX_BYTES:
        raise ValueError(f"{path} is larger than 2 GB; name another file for the trials")
    contents = path.read_bytes()
    if contents.startswith(b"id,") and not contents.endswith(b"\n"):
        contents = _without_cut_line(contents)
    table = read_table(
        contents, name=str(path), known_columns=["format"], comments=False, max_bytes=MAX_BYTES
    )
    names = table.header or ()
    expected = [*_variable_names(problem), *numbered("f", problem.n_obj)]
    last = max((at for at, name in enumerate(names) if re.fullmatch(r"f\d+", name)), default=0)
    found = [name for name in names[: last + 1] if name != "id"]
    if not {"id", "state", "run", "format"} <= set(names) or found != expected:
        raise ValueError(
            f"{path} exists, but is not a file of trials with this problem's variables and "
            "objectives. It is unchanged; name another"
        )
    return replace(table, rows=tuple(_whole_rows(table)))


def _variable_names(problem: Problem) -> list[str]:
    return numbered("x", problem.n_var) if problem.space is None else problem.space.headers


def _without_cut_line(contents: bytes) -> bytes:
    whole, _, last = contents.rpartition(b"\n")
    header = next(csv.reader(io.StringIO(whole.partition(b"\n")[0].decode(errors="replace"))), [])
    cells = next(csv.reader(io.StringIO(last.decode(errors="replace"))), [])
    return contents if not whole or (len(cells) == len(header) and cells[-1]) else whole + b"\n"


def _whole_rows(table: Table) -> list[Row]:
    version = table.find("format")
    if version is None:
        return list(table.rows)
    rows = [row for row in table.rows if row.cells[version]]
    for row in rows:
        if table.number(row, version) > VERSION:
            raise ValueError(f"{table.where(row)} has format {row.cells[version]}; update evodiv")
    return rows


def _as_trials(table: Table, rows: Sequence[Row], problem: Problem) -> Trials:
    def numbers(names: list[str]) -> FloatArray:
        columns = [table.require(name) for name in names]
        found = [
            [table.number(row, at) if row.cells[at] else np.nan for at in columns] for row in rows
        ]
        return np.array(found, dtype=np.float64).reshape(len(rows), len(names))

    def texts(name: str, default: str) -> tuple[str, ...]:
        column = table.find(name)
        return tuple(default if column is None else row.cells[column] for row in rows)

    def optional(name: str, default: Callable[[int], Any]) -> Any:
        return default(len(rows)) if table.find(name) is None else numbers([name])[:, 0]

    header = table.header or ()
    below, level = ([name for name in header if re.fullmatch(rf"{each}\d+", name)] for each in "gh")
    variables, values = _variable_names(problem), numbered("f", problem.n_obj)
    states = tuple(state.lower() for state in texts("state", "done"))
    for row, state in zip(rows, states, strict=True):
        if state not in STATES:
            raise ValueError(f"{table.where(row, table.find('state'))}: {state!r} is not a state")
    fixed = {name.lower() for name in (*_FIXED_COLUMNS, *variables, *values, *below, *level)}
    extras = [(at, name) for at, name in enumerate(header) if name and name.lower() not in fixed]
    return Trials(
        id=optional("id", np.arange).astype(np.int64),
        space=problem.space,
        X=numbers(variables) if problem.space is None else problem.space.read_rows(table, rows),
        F=numbers(values),
        violation=np.nan_to_num(optional("violation", np.zeros), posinf=np.inf),
        constraints=numbers(below + level),
        n_eq=len(level),
        state=states,
        reason=texts("reason", ""),
        seconds=optional("seconds", lambda count: np.full(count, np.nan)),
        extras=tuple(
            {
                name.removeprefix("extras."): _from_cell(row.cells[at])
                for at, name in extras
                if row.cells[at]
            }
            for row in rows
        ),
    )


def _as_cells(column: Any) -> list[Any]:
    """One line for each trial, so that a kill can cut only the last."""
    if isinstance(column, np.ndarray):
        cells: list[Any] = column.tolist()
        return cells
    return [_as_cell(value) for value in column]


def _as_cell(value: Any) -> Any:
    if isinstance(value, str):
        return " ".join(value.splitlines())
    if value is None or (isinstance(value, int | float) and not isinstance(value, bool)):
        return value
    return json.dumps(json.loads(extras_as_text({"": value}))[""])


def _from_cell(text: str) -> Any:
    try:
        return extras_from_text(f'{{"": {text}}}')[""]
    except (ValueError, RecursionError):
        return text


def _as_written(table: Table | None, cell: str) -> Any:
    """A number of an old row stays a number, since as text it would get a guarding apostrophe."""
    for reading in (int, float):
        try:
            return reading(cell.replace(",", ".") if table and table.has_decimal_commas else cell)
        except ValueError:
            continue
    return cell
