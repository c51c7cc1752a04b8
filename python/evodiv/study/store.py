"""The SQLite file that holds a study's runs; `schema.sql` describes its tables."""

import json
import math
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from evodiv._files import PathLike
from evodiv.study.entries import digest, to_json
from evodiv.study.records import Array, Failure, Outcome, Run, Sample, Score

FORMAT_VERSION = 1
FILE_NAME = "study.sqlite"
_LOCK_NAME = "study.lock"
_APPLICATION_ID = int.from_bytes(b"EVDV")
_PATIENCE_SECONDS = 600  # for a reader and the writer to wait for each other


def folder_of(path: PathLike) -> Path:
    """Return the folder of a study, given by that folder or by the store in it."""
    return Path(path).parent if Path(path).name == FILE_NAME else Path(path)


@contextmanager
def open_store(path: PathLike, *, write: bool = False) -> Iterator["Store"]:
    """Open the store in a folder. A writer creates it if need be, and keeps other writers out."""
    folder = folder_of(path)
    file = folder / FILE_NAME
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{path} is a file; name the folder of the study's results")
    if not write and not file.is_file():
        raise FileNotFoundError(f"{path} holds no study; make one with `evodiv study run`")
    try:
        with ExitStack() as stack:
            if write:
                folder.mkdir(parents=True, exist_ok=True)
                stack.enter_context(closing(_lock(folder)))
            connection = sqlite3.connect(file, timeout=_PATIENCE_SECONDS)
            stack.enter_context(closing(connection))
            _check_format(connection, file, create=write)
            yield Store(connection)
    except sqlite3.DatabaseError as error:
        raise OSError(f"cannot use the store {file}: {error}") from error


def _lock(folder: Path) -> sqlite3.Connection:
    """Hold a transaction on an empty database: the system ends it however this process ends."""
    lock = sqlite3.connect(folder / _LOCK_NAME, timeout=0.5)
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        lock.close()
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        raise BlockingIOError(f"{folder} is being written by another process") from None
    return lock


def is_being_written(path: PathLike) -> bool:
    """Tell whether some process has the store open for writing."""
    file = folder_of(path) / _LOCK_NAME
    if not file.exists():
        return False
    with closing(sqlite3.connect(file, timeout=0)) as lock:
        try:
            lock.execute("PRAGMA schema_version")
        except sqlite3.DatabaseError as error:
            return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False


def _check_format(connection: sqlite3.Connection, file: Path, *, create: bool) -> None:
    if not connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        if not create:
            raise ValueError(f"{file} holds no study yet")
        schema = resources.files(__package__).joinpath("schema.sql").read_text(encoding="utf-8")
        connection.executescript(f"BEGIN;\n{schema}\nCOMMIT;")
    if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise ValueError(f"{file} is a database, but not the store of a study")
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise ValueError(f"{file} has format version {version}, which needs a newer evodiv")


class Store:
    """An open store. Every method that writes is one transaction, unless it says otherwise."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._execute = connection.execute

    def algorithm_key(self, name: str, settings: Any, defaults: Mapping[str, Any]) -> str:
        """Name an algorithm's settings; the next `describe` commits them.

        Stored settings still match after a later release has added an option, as long as it is
        left at its default.
        """
        wanted, unset = json.loads(to_json(settings)), json.loads(to_json(defaults))
        query = "SELECT key, settings FROM algorithms WHERE name = ? ORDER BY rowid"
        for key, stored in self._execute(query, [name]).fetchall():
            known = unset | json.loads(stored)
            if all(option in known and known[option] == wanted[option] for option in wanted):
                return str(key)
        key = digest(name, wanted)
        self._execute(
            "INSERT OR IGNORE INTO algorithms VALUES (?, ?, ?)", [key, name, to_json(wanted)]
        )
        return key

    def configuration_key(
        self, problem: Any, algorithm_key: str, budget: int | None, time_limit: float | None
    ) -> str:
        """Name all that decides a run but its seed; the next `describe` commits it."""
        row = [to_json(problem), algorithm_key, budget, time_limit]
        key = digest(*row)
        self._execute("INSERT OR IGNORE INTO configurations VALUES (?, ?, ?, ?, ?)", [key, *row])
        return key

    def describe(self, description: Any, fronts: Mapping[str, Array]) -> None:
        """Replace the description of the study, and the true fronts of its problems."""
        with self._connection:
            self._execute("DELETE FROM study")
            self._execute("DELETE FROM fronts")
            self._execute("INSERT INTO study VALUES (?)", [to_json(description)])
            rows = [(label, F.shape[1], _pack(F)) for label, F in fronts.items()]
            self._connection.executemany("INSERT INTO fronts VALUES (?, ?, ?)", rows)

    def description(self) -> dict[str, Any] | None:
        """Return what `describe` was last given."""
        row = self._execute("SELECT description FROM study").fetchone()
        return dict(json.loads(row[0])) if row else None

    def front(self, problem: str) -> Array | None:
        """Return the true front of the problem with this label, if it is known."""
        row = self._execute("SELECT F, n_obj FROM fronts WHERE problem = ?", [problem]).fetchone()
        return _unpack(*row) if row else None

    def record(self, key: str, outcome: Outcome) -> None:
        """Keep a finished run, or the reason why it failed."""
        now = datetime.now(UTC).isoformat(timespec="seconds")
        with self._connection:
            self._execute("DELETE FROM failures WHERE run = ?", [key])
            if isinstance(outcome, Failure):
                texts = [text.encode(errors="replace").decode() for text in outcome]
                self._execute("INSERT INTO failures VALUES (?, ?, ?, ?)", [key, now, *texts])
                return
            run = outcome.run
            moments = json.dumps([sample.moment for sample in run.samples])
            facts = [key, run.version, now, run.elapsed, run.nfev, run.feasible, moments]
            points = [run.X.shape[1], run.F.shape[1], _pack(run.F), _pack(run.X)]
            self._execute(f"REPLACE INTO runs VALUES (?{', ?' * 10})", facts + points)
            self._execute("DELETE FROM samples WHERE run = ?", [key])
            self._execute("DELETE FROM scores WHERE run = ?", [key])
            self._connection.executemany(
                f"INSERT INTO samples VALUES (?{', ?' * 8})",
                [(key, i, *sample[:-1], _pack(sample.F)) for i, sample in enumerate(run.samples)],
            )
            self.add_scores((key, *item) for item in outcome.scores.items())

    def add_scores(self, scores: Iterable[tuple[str, str, Score]]) -> None:
        """Keep scores, each with the keys of its run and its indicator."""
        rows = [(run, key, s.final, _pack(s.sampled), s.error) for run, key, s in scores]
        with self._connection:
            self._connection.executemany("REPLACE INTO scores VALUES (?, ?, ?, ?, ?)", rows)

    def finished(self) -> dict[str, dict[str, Any]]:
        """Return the facts of every finished run, without its points."""
        names = ("nfev", "feasible", "elapsed", "version", "finished", "moments")
        rows = self._execute(f"SELECT key, {', '.join(names)} FROM runs").fetchall()
        return {
            key: dict(zip(names, (nfev, bool(feasible), *rest, json.loads(moments)), strict=True))
            for key, nfev, feasible, *rest, moments in rows
        }

    def failures(self) -> dict[str, Failure]:
        """Return the last error of each run that has failed and not succeeded since."""
        rows = self._execute("SELECT run, message, traceback FROM failures").fetchall()
        return {key: Failure(*texts) for key, *texts in rows}

    def scores(self) -> dict[tuple[str, str], Score]:
        """Return every score, by the keys of its run and its indicator."""
        rows = self._execute("SELECT * FROM scores").fetchall()
        return {
            (run, indicator): Score(_real(final), np.frombuffer(sampled, "<f8"), error)
            for run, indicator, final, sampled, error in rows
        }

    def sample_facts(self) -> list[tuple[Any, ...]]:
        """Return (run, moment, nfev, diversity, threshold) of every sample."""
        query = "SELECT run, moment, nfev, diversity, threshold FROM samples"
        return self._execute(query).fetchall()

    def run(self, key: str, *, samples: bool = True) -> Run:
        """Return a finished run."""
        query = (
            "SELECT X, n_var, F, n_obj, feasible, nfev, elapsed, version FROM runs WHERE key = ?"
        )
        X, n_var, F, n_obj, feasible, *facts = self._execute(query, [key]).fetchone()
        run = Run(_unpack(X, n_var), _unpack(F, n_obj), bool(feasible), *facts)
        if samples:
            query = "SELECT * FROM samples WHERE run = ? ORDER BY position"
            for row in self._execute(query, [key]).fetchall():
                moment, nfev, elapsed, diversity, threshold, feasible, F = row[2:]
                spread = _real(diversity), _real(threshold)
                run.samples.append(
                    Sample(moment, nfev, elapsed, *spread, bool(feasible), _unpack(F, n_obj))
                )
        return run

    def put_import(self, source: str, content: Any) -> None:
        """Keep the results of another tool, in place of earlier ones from the same `source`."""
        with self._connection:
            self._execute("REPLACE INTO imports VALUES (?, ?)", [source, json.dumps(content)])

    def remove_import(self, source: str) -> bool:
        """Forget the results from `source`, and tell whether there were any."""
        with self._connection:
            return self._execute("DELETE FROM imports WHERE source = ?", [source]).rowcount > 0

    def imports(self) -> dict[str, Any]:
        """Return what `put_import` was given, by source."""
        rows = self._execute("SELECT source, content FROM imports ORDER BY rowid").fetchall()
        return {source: json.loads(content) for source, content in rows}


def _pack(values: Array) -> bytes:
    return np.asarray(values, "<f8").tobytes()


def _unpack(data: bytes, width: int) -> Array:
    return np.frombuffer(data, "<f8").reshape(-1, width).copy()


def _real(value: float | None) -> float:
    return math.nan if value is None else value
