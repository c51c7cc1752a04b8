"""Running a published experiment, and setting the outcome beside its table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import evodiv as ed
from evodiv._support.extras import require
from evodiv._support.files import PathLike
from evodiv.study.design import Design, read_design
from evodiv.study.entries import Entry, as_list, whole_number
from evodiv.study.published import menus
from evodiv.study.published.index import FOLDER, KEYS, Published, find_table, read_rows
from evodiv.study.results import Results
from evodiv.study.runner import run_design

if TYPE_CHECKING:
    from pandas import DataFrame

LEVEL = 0.05


@dataclass(frozen=True)
class Reproduction:
    """Our results beside a published table.

    Attributes
    ----------
    published : Published
    table : pandas.DataFrame
        The paper's rows that have runs. A figure such as ``mean`` is ours, and ``published_mean``
        the paper's. ``p_value`` tests the difference of the means or, in a table without them, of
        the wins and losses, with Holm's correction; ``differs`` says whether it is under 0.05.
    notes : list of str
        How the setting differs from the paper's, and what is missing.
    results : Results
        The study behind it.
    """

    published: Published
    table: "DataFrame"
    notes: list[str]
    results: Results

    def __str__(self) -> str:
        lines = [f"{self.published.name}: {self.published.title}"]
        if "p_value" in self.table:
            lines += ["Ours, with the published figure in brackets.", self._side_by_side()]
            tested = int(self.table["p_value"].notna().sum())
            lines.append(f"Rows that differ (*): {self.table['differs'].sum()} of {tested} tested.")
        elif not self.table.empty:
            lines.append(self.table.to_string(index=False, float_format="{:.4g}".format))
        return "\n".join([*lines, *self.notes])

    def _side_by_side(self) -> str:
        table = self.table
        shown = table[[*(key for key in KEYS if key in table and key != "group"), "runs"]].copy()
        # Menus' costs differ only in their late digits.
        digits = 9 if self.published.study in menus.TIME_LIMITS else 4
        for name in (name for name in table if f"published_{name}" in table):
            pairs = zip(table[name], table[f"published_{name}"], strict=True)
            shown[name] = [f"{own:.{digits}g} ({theirs:.10g})" for own, theirs in pairs]
        shown["p"] = [
            "" if math.isnan(p) else f"{p:.2g}{' *' if p < LEVEL else '  '}"
            for p in table["p_value"]
        ]
        return str(shown.to_string(index=False))


def reproduce(
    name: str,
    out: PathLike = "reproductions",
    *,
    reduced: bool = False,
    seeds: int | None = None,
    budget: float | None = None,
    only: str | Sequence[str] = (),
    data: PathLike | None = None,
    **options: Any,
) -> Reproduction:
    """Run the experiment behind a published table, and return our figures beside the paper's.

    Parameters
    ----------
    name : str
        One of `published_tables`, such as ``"thesis-5.3"``.
    out : path
        Holds a folder for each experiment. No run is made twice, so tables share theirs.
    reduced : bool
        Use a setting that takes a minute or so; most published ones take weeks of one core.
    seeds, budget : optional
        Replace the number of runs, and the evaluations of each or the seconds of each menu.
    only : str, or a list of them
        Make only the runs of these algorithms, or on these problems, as in `run`.
    data : path, optional
        The folder of the thesis's menu data, which its chapter 4 needs.
    **options
        `workers`, `scheduler`, `limit` and `progress`, as in `run`.
    """
    table = find_table(name)
    pandas = require("pandas", "study")
    from evodiv.study.published.beside import side_by_side

    folder = Path(out, table.study)
    count = None if seeds is None else whole_number(seeds, "seeds", least=1)
    if table.study in menus.TIME_LIMITS:
        if data is None:
            raise ValueError(f"{table.name} needs the folder of the thesis's menu data (--data)")
        count = count or (menus.REDUCED_SEEDS if reduced else table.runs)
        seconds = budget or (menus.REDUCED_SECONDS if reduced else None)
        rows = menus.menu_runs(table, Path(data), folder, count, seconds, as_list(only))
        results, runs = Results(folder), pandas.DataFrame(rows)
        notes = [f"Each run had {seconds:g} s, and the paper's had hours."] if seconds else []
    else:
        whole = _design(table, reduced=False)
        design = _design(table, reduced=True) if reduced else whole
        if count:
            design = replace(design, seeds=list(range(1, count + 1)))
        if budget is not None:
            problems = [_with(entry, budget=budget) for entry in design.problems]
            design = replace(design, problems=problems)
        results = run_design(design, folder, only=only, **options)
        runs, notes = _as_measured(table, results), _departures(table, whole, design, results)
    notes += [table.note] if table.note else []
    if not table.runs:
        notes.append(f"The paper has only figures; `evodiv study report {folder}` draws ours.")
        totals = runs if runs.empty else results.compare().totals.reset_index()
        return Reproduction(table, totals, notes, results)
    beside = side_by_side(table, runs, results.indicators)
    if missing := len(table.figures()) - len(beside):
        notes.append(f"Published rows without runs here, left out: {missing}.")
    if not beside.empty:
        beside["differs"] = beside["p_value"] < LEVEL
    return Reproduction(table, beside, notes, results)


def _design(table: Published, *, reduced: bool) -> Design:
    """Return the part of the study that `table` needs, with the thesis's reference points."""
    design, rows = read_design(table.file, reduced=reduced), table.figures()
    references = {
        (row["problem"], row["n_obj"]): {
            "reference_point": [float(value) for value in row["reference_point"].split()],
            "optimal_hypervolume": float(row["optimal_hypervolume"]),
        }
        for row in read_rows(FOLDER / "hypervolumes.csv")
    }

    def wanted(key: str, value: str) -> bool:
        return not rows or any(row.get(key, value) == value for row in rows)

    problems = []
    for entry in (entry for entry in design.problems if entry.matches(table.problems)):
        n_obj = str(entry.options.get("n_obj") or ed.problems.get(entry.name).n_obj)
        # The thesis's denominators hold for the usual numbers of variables.
        own_point = "reference_point" in entry.extras or "n_var" in entry.options
        if wanted("n_obj", n_obj):
            facts = {} if own_point else references.get((entry.name, n_obj), {})
            problems.append(_with(entry, **({} if table.relative else facts)))
    algorithms = [entry for entry in design.algorithms if wanted("algorithm", entry.label)]
    return replace(design, problems=problems, algorithms=algorithms, partial=True)


def _with(entry: Entry, **extras: Any) -> Entry:
    return replace(entry, extras=entry.extras | extras)


def _as_measured(table: Published, results: Results) -> "DataFrame":
    """Return the runs under their problems' plain names, measured as the paper measures them."""
    runs = results.table.copy()
    names = {problem.label: problem.name for problem in results.catalogue.problems}
    for label, own in runs.groupby("problem"):
        if table.logged_digits:
            optimum = ed.problems.get(names[label]).optimum or 0.0
            logged = [float(f"{optimum + e:.{table.logged_digits}g}") for e in own["error"]]
            runs.loc[own.index, "error"] = np.array(logged) - optimum
        if table.relative:
            cells = zip(own["algorithm"], own["seed"], strict=True)
            fronts = [results.run(label, algorithm, seed).F for algorithm, seed in cells]
            worst = np.vstack(fronts).max(axis=0)
            volumes = np.array([ed.indicators.hypervolume(front, worst) for front in fronts])
            first = own["algorithm"] == own["algorithm"].iloc[0]
            runs.loc[own.index, "hypervolume"] = volumes / (volumes[first].mean() or math.nan)
    # A table by budget pairs the budgets of a reduced setting with its own, in order.
    if printed := sorted({int(row["budget"]) for row in table.figures() if "budget" in row}):
        planned = sorted({cell.budget or 0 for cell in results.catalogue.cells})
        runs["budget"] = runs["budget"].map(dict(zip(planned, printed, strict=False)))
    return runs.assign(problem=runs["problem"].map(names)) if table.runs else runs


def _departures(table: Published, whole: Design, design: Design, results: Results) -> list[str]:
    def budgets(of: Design) -> str:
        found = {budget for entry in of.problems for budget in of.budgets(entry, 1)}
        return ", ".join(f"{budget:,}" for budget in sorted(filter(None, found)))

    sizes = {
        "problems": (str(results.table["problem"].nunique()), str(len(whole.problems))),
        "seeds": (str(len(design.seeds)), str(len(whole.seeds))),
        "evaluations": (budgets(design), budgets(whole)),
    }
    changed = [
        f"{what} {own} in place of {theirs}"
        for what, (own, theirs) in sizes.items()
        if own != theirs
    ]
    notes = [f"This is not the published setting: {'; '.join(changed)}."] if changed else []
    by_problem = any("problem" in row for row in table.figures())
    if any(
        len(set(sizes[key])) > 1 for key in ["evaluations", *([] if by_problem else ["problems"])]
    ):
        notes.append("So a difference says nothing against the reproduction.")
    status = results.status
    if status.finished < status.planned:
        notes.append(f"Runs failed: {status.failed:,}. Runs still to make: {status.pending:,}.")
    return notes
