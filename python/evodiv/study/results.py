"""Reading a study's results."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from evodiv._support.extras import require
from evodiv._support.files import PathLike
from evodiv.study.catalogue import Catalogue, Cell
from evodiv.study.database import folder_of, is_being_written
from evodiv.study.entries import as_list, unknown, with_options
from evodiv.study.importing import imported_rows
from evodiv.study.records import Array, Run, Score
from evodiv.study.scoring import FIXED_COLUMNS, pooled_scores
from evodiv.study.store import open_store
from evodiv.study.yardstick import TIE

if TYPE_CHECKING:
    from pandas import DataFrame

    from evodiv.study.statistics import Comparison

_RUN_FACTS = ("nfev", "feasible", "elapsed", "version", "revision", "finished")


@dataclass(frozen=True)
class Status:
    """How far a study has come.

    Attributes
    ----------
    planned, finished, failed, pending : int
        Numbers of runs; the last three add up to the first.
    imported : int
        Runs of other tools.
    set_aside : int
        Stored runs whose settings or seeds are not part of the study as it now stands.
    running : bool
        Whether a process is writing to the store.
    seconds_spent, seconds_left : float
        Run time summed over all workers. The second is an estimate, None before the first run.
    algorithms : dict
        For each algorithm, its numbers of finished, failed and pending runs.
    errors : dict
        How many runs, or indicators of runs, failed with each message.
    notes : list of str
        Which stored runs are kept apart because another revision of their algorithm made them.
    """

    planned: int
    finished: int
    failed: int
    pending: int
    imported: int
    set_aside: int
    running: bool
    seconds_spent: float
    seconds_left: float | None
    algorithms: dict[str, dict[str, int]]
    errors: dict[str, int]
    notes: list[str] = field(default_factory=list)


class Results:
    """The results in a study's folder, as they were when it was loaded.

    Only the runs of the study as it was last run appear, together with imported results.
    """

    def __init__(self, folder: PathLike) -> None:
        self.folder = folder_of(folder).absolute()
        with open_store(folder) as store:
            self.catalogue = Catalogue.read(store)
            self._failures = store.failures()
            self._finished = store.finished()
            self._stored_scores = store.scores()
            self.imports = store.imports()
        self._problems = {problem.label: problem for problem in self.catalogue.problems}

    def __repr__(self) -> str:
        status = self.status
        counts = f"{status.finished} of {status.planned} runs finished, {status.failed} failed"
        return f"<Results in {self.folder}: {counts}>"

    @property
    def indicators(self) -> dict[str, str]:
        """The indicator columns, each with the direction that is better: "higher" or "lower"."""
        found = {m["label"]: m["better"] for p in self._problems.values() for m in p.measures}
        for content in self.imports.values():
            found |= {key: way for key, way in content["better"].items() if key not in found}
        return found

    @cached_property
    def table(self) -> "DataFrame":
        """One row per finished or imported run.

        The columns are problem, algorithm, budget, seed, n_obj, n_var, the swept options and the
        indicators. Nothing in it depends on where, when or in what order the runs were made.
        """
        return self.runs.drop(columns=[*_RUN_FACTS, "source"])

    @cached_property
    def runs(self) -> "DataFrame":
        """`table` with nfev, feasible, elapsed, version, revision, finished and source."""
        rows = [
            self._identify(cell, seed)
            | {
                label: score.final
                for label, score in self._scores(cell, key, self._all_scores).items()
            }
            | self._finished[key]
            | {"revision": cell.revision}
            for cell, seed, key in self._finished_runs()
        ]
        rows += imported_rows(self.imports, self.catalogue)
        return self._frame(rows, [*self.indicators, *_RUN_FACTS, "source"])

    @cached_property
    def samples(self) -> "DataFrame":
        """One row per run and sampled moment, with nfev, diversity, threshold and indicators."""
        names = ("moment", "nfev", "diversity", "threshold")
        with open_store(self.folder) as store:
            stored = {(key, facts[0]): facts for key, *facts in store.sample_facts()}
        rows = []
        for cell, seed, key in self._finished_runs():
            identity, scores = self._identify(cell, seed), self._scores(cell, key, self._all_scores)
            wanted = set(cell.moments)
            for position, moment in enumerate(self._finished[key]["moments"]):
                if moment in wanted:
                    facts = dict(zip(names, stored[key, moment], strict=True))
                    values = {label: score.sampled[position] for label, score in scores.items()}
                    rows.append(identity | facts | values)
        frame = self._frame(rows, [*names, *self.indicators])
        return frame.astype({"diversity": float, "threshold": float})

    @property
    def failures(self) -> "DataFrame":
        """One row per failed run, with its message and traceback."""
        rows = [
            self._identify(cell, seed) | self._failures[key]._asdict()
            for cell, seed, key in self.catalogue.runs()
            if self._state(cell, key) == "failed"
        ]
        return self._frame(rows, ["message", "traceback"])

    @cached_property
    def status(self) -> Status:
        """The numbers of finished, failed and pending runs, and the time they take."""
        states = ("finished", "failed", "pending")
        counts = {cell.algorithm: dict.fromkeys(states, 0) for cell in self.catalogue.cells}
        errors: Counter[str] = Counter()
        times: dict[str, list[float]] = defaultdict(list)
        left, keys = [], set()
        for cell, _, key in self.catalogue.runs():
            state = self._state(cell, key)
            if cell.earlier and state != "finished":
                continue
            counts[cell.algorithm][state] += 1
            keys.add(key)
            if state == "finished":
                times[cell.configuration].append(self._finished[key]["elapsed"])
                for label, score in self._scores(cell, key, self._stored_scores).items():
                    if score.error:
                        errors[f"{cell.problem}, indicator {label}: {score.error}"] += 1
            elif state == "pending":
                left.append(cell.configuration)
            else:
                errors[f"{cell.problem}, {cell.algorithm}: {self._failures[key].message}"] += 1
        finished, failed, pending = (sum(c[state] for c in counts.values()) for state in states)
        spent = sum(map(sum, times.values()))
        typical = {key: sum(seconds) / len(seconds) for key, seconds in times.items()}
        return Status(
            planned=finished + failed + pending,
            finished=finished,
            failed=failed,
            pending=pending,
            imported=sum(len(content["rows"]) for content in self.imports.values()),
            set_aside=len(self._finished.keys() - keys),
            running=is_being_written(self.folder),
            seconds_spent=spent,
            seconds_left=sum(typical.get(c, spent / finished) for c in left) if finished else None,
            algorithms=counts,
            errors=dict(errors),
            notes=self.catalogue.notes,
        )

    def run(self, problem: str, algorithm: str, seed: int, budget: int | None = None) -> Run:
        """Return one run with its final set and samples; `budget` chooses among several."""
        key = self._cell(problem, algorithm, budget).key(seed)
        if key not in self._finished:
            raise ValueError(f"{algorithm} on {problem} has no finished run with seed {seed}")
        with open_store(self.folder) as store:
            return store.run(key)

    def fronts(self, problem: str, algorithm: str, budget: int | None = None) -> dict[int, Array]:
        """Return the final objective values of an algorithm's feasible runs, by seed."""
        cell = self._cell(problem, algorithm, budget)
        with open_store(self.folder) as store:
            return {
                seed: store.run(key, samples=False).F
                for seed in self.catalogue.seeds
                if (key := cell.key(seed)) in self._finished and self._finished[key]["feasible"]
            }

    def pareto_front(self, problem: str) -> Array | None:
        """Return up to 2,000 points of a problem's true front, or None if it is unknown."""
        with open_store(self.folder) as store:
            return store.front(problem)

    def families(self, option: str) -> dict[str, str]:
        """Return a common label for the algorithms that differ only in a swept `option`."""
        return {
            cell.algorithm: with_options(
                cell.family, {key: value for key, value in cell.swept.items() if key != option}
            )
            for cell in self.catalogue.cells
            if option in cell.swept
        }

    def compare(
        self, indicator: str | None = None, *, test: str = "mann-whitney", alpha: float = 0.05
    ) -> "Comparison":
        """Compare the algorithms by an indicator, the first by default; see `study.compare`."""
        from evodiv.study.statistics import compare

        indicator = indicator or next(iter(self.indicators), "")
        if indicator not in self.indicators:
            raise unknown("indicator", indicator, self.indicators)
        better = self.indicators[indicator]
        return compare(self.table, indicator, better=better, test=test, alpha=alpha)

    def win_shares(
        self,
        algorithm: str | None = None,
        indicator: str | None = None,
        *,
        by: str | Sequence[str] = "budget",
        tolerance: float = TIE,
    ) -> "DataFrame":
        """Return the mean win share of `algorithm` against each rival; see `study.win_shares`.

        Parameters
        ----------
        algorithm : str, optional
            The study's first by default.
        indicator : str, optional
            By default each problem's first.
        by : str, or a list of them
            What a row stands for: "budget", "problem", "family", "n_var" or "n_obj". The last row
            covers all problems, and the column ``problems`` counts them.
        tolerance : float
            Values that differ by at most this share of their size are tied.
        """
        table = self.table
        from evodiv.study.shares import win_shares

        if indicator is not None and indicator not in self.indicators:
            raise unknown("indicator", indicator, self.indicators)
        table = table.assign(cost=math.nan)
        for name in [indicator] if indicator else self.indicators:
            values = table[name].astype(float) * (1 if self.indicators[name] == "lower" else -1)
            judged = table["cost"].notna().groupby(table["problem"]).transform("any")
            table["cost"] = table["cost"].where(judged, values)
        if table["cost"].isna().all():
            raise ValueError("the study has no finished runs yet")
        shares = win_shares(table, "cost", algorithm, better="lower", tolerance=tolerance)
        return self._averaged(shares, "rival", "win_share", by)

    def feasibility_rates(self, *, by: str | Sequence[str] = "budget") -> "DataFrame":
        """Return each algorithm's share of runs that ended feasible; `by` is as in `win_shares`."""
        runs = self.runs
        from evodiv.study.shares import feasibility_rates

        return self._averaged(feasibility_rates(runs), "algorithm", "feasibility_rate", by)

    def _averaged(
        self, rows: "DataFrame", column: str, value: str, by: str | Sequence[str]
    ) -> "DataFrame":
        from evodiv.study.shares import averaged

        return averaged(rows, column, value, as_list(by), self.catalogue)

    def _cell(self, problem: str, algorithm: str, budget: int | None) -> Cell:
        if problem not in self._problems:
            raise unknown("problem", problem, self._problems)
        cells = [cell for cell in self.catalogue.cells if cell.problem == problem]
        if not (own := [cell for cell in cells if cell.algorithm == algorithm]):
            raise unknown("algorithm", algorithm, {cell.algorithm for cell in cells})
        if len(chosen := [cell for cell in own if budget in (None, cell.budget)]) != 1:
            raise ValueError(f"choose a budget from {[cell.budget for cell in own]}")
        return chosen[0]

    def _state(self, cell: Cell, key: str) -> str:
        wanted = set() if cell.earlier else set(cell.moments)
        if key in self._finished and wanted.issubset(self._finished[key]["moments"]):
            return "finished"
        return "failed" if key in self._failures else "pending"

    def _finished_runs(self) -> list[tuple[Cell, int, str]]:
        return [run for run in self.catalogue.runs() if run[2] in self._finished]

    def _identify(self, cell: Cell, seed: int) -> dict[str, Any]:
        problem = self._problems[cell.problem]
        swept = problem.swept | cell.swept
        return {self.swept_columns[key]: value for key, value in swept.items()} | {
            "problem": cell.problem,
            "algorithm": cell.algorithm,
            "budget": cell.budget,
            "seed": seed,
            "n_obj": problem.n_obj,
            "n_var": problem.n_var,
        }

    @cached_property
    def swept_columns(self) -> dict[str, str]:
        """The column of each swept option: its own name, unless another column has that."""
        taken = {*FIXED_COLUMNS, *self.indicators} - {"n_obj", "n_var", "budget"}
        entries = [p.swept for p in self._problems.values()]
        entries += [cell.swept for cell in self.catalogue.cells]
        return {key: f"{key}_option" if key in taken else key for e in entries for key in e}

    def _scores(
        self, cell: Cell, key: str, known: dict[tuple[str, str], Score]
    ) -> dict[str, Score]:
        measures = self._problems[cell.problem].measures
        found = {m["label"]: known.get((key, m["key"])) for m in measures}
        return {label: score for label, score in found.items() if score is not None}

    @cached_property
    def _all_scores(self) -> dict[tuple[str, str], Score]:
        """The stored scores, and those that depend on the other runs of a problem."""
        scores = dict(self._stored_scores)
        with open_store(self.folder) as store:
            for problem in self._problems.values():
                if any(measure["pooled"] for measure in problem.measures):
                    keys = (k for c, _, k in self._finished_runs() if c.problem == problem.label)
                    scores |= pooled_scores(problem, {key: store.run(key) for key in keys})
        return scores

    def _frame(self, rows: list[dict[str, Any]], columns: list[str]) -> "DataFrame":
        first = ["problem", "algorithm", "budget", "seed", "n_obj", "n_var"]
        names = list(dict.fromkeys([*first, *self.swept_columns.values(), *columns]))
        return require("pandas", "study").DataFrame(rows, columns=names)


def load(folder: PathLike) -> Results:
    """Return the results in a study's folder, even while it is running."""
    return Results(folder)
