"""Running what a study still lacks."""

import itertools
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any

import numpy as np

import evodiv as ed
from evodiv._support.files import PathLike
from evodiv.study import pools
from evodiv.study.catalogue import Catalogue, Cell, ProblemFacts
from evodiv.study.design import Design, read_design
from evodiv.study.entries import as_list, fits, unknown, whole_number
from evodiv.study.peers import Peer
from evodiv.study.plan import PlannedProblem, make_plan
from evodiv.study.problems import build
from evodiv.study.records import Array, Failure, Outcome
from evodiv.study.results import Results
from evodiv.study.scoring import score
from evodiv.study.store import Store, open_store
from evodiv.study.worker import Task

_FRONT_POINTS = 2_000  # kept for figures only


def run(
    study: PathLike | Mapping[str, Any],
    out: PathLike = "results",
    *,
    workers: int | None = None,
    scheduler: Any = None,
    reduced: bool = False,
    limit: int | None = None,
    progress: bool | None = None,
    only: str | Sequence[str] = (),
    redo: str | Sequence[str] = (),
) -> Results:
    """Run whatever the folder `out` still lacks of a study, seed by seed.

    Each run is stored as it finishes, so calling this again continues an interrupted study. A run
    that fails is recorded in `Results.failures`, and tried again by the next call.

    Parameters
    ----------
    study : path or mapping
        A TOML file, or a mapping with its keys, whose lists may also hold `Problem` objects,
        algorithm settings and indicator functions.
    out : path
        The folder of the study's store.
    workers : int, optional
        Local processes; one for each core by default. With 1, runs happen in this process.
    scheduler : str or distributed.Client, optional
        A Dask scheduler to use instead.
    reduced : bool
        Apply the study's ``[reduced]`` table.
    limit : int, optional
        Start at most this many runs; 0 only checks and records the study.
    progress : bool, optional
        Show a progress bar on standard error; by default if that is a terminal.
    only : str, or a list of them
        Make only the runs of these algorithms, or on these problems, or both. They are labels, in
        which ``*`` stands for anything.
    redo : str, or a list of them
        Like `only`, but first delete those runs, as after a change to code that is not watched.

    Raises
    ------
    ValueError
        If the study has a mistake. Nothing is run or changed then.
    BlockingIOError
        If another process is writing to `out`.
    """
    design = read_design(study, reduced=reduced)
    places = {"workers": workers, "scheduler": scheduler}
    return run_design(design, out, **places, limit=limit, progress=progress, only=only, redo=redo)


def run_design(
    design: Design,
    out: PathLike,
    *,
    workers: int | None = None,
    scheduler: Any = None,
    limit: int | None = None,
    progress: bool | None = None,
    only: str | Sequence[str] = (),
    redo: str | Sequence[str] = (),
) -> Results:
    """Do the work of `run` on a study that is already read."""
    if workers is not None and scheduler is not None:
        raise ValueError("give workers or a scheduler, not both")
    workers = None if workers is None else whole_number(workers, "workers", least=1)
    limit = None if limit is None else whole_number(limit, "limit", least=0)
    plan = make_plan(design)
    chosen = _chosen(plan, [*as_list(only), *as_list(redo)])
    with open_store(out, write=True) as store:
        tasks = _missing_tasks(store, design, plan, chosen, redo=bool(redo))[:limit]
        if tasks:
            with (
                _progress_bar(len(tasks), progress) as advance,
                closing(_dispatch(tasks, workers, scheduler)) as outcomes,
            ):
                for task, outcome in outcomes:
                    store.record(task.key, outcome)
                    advance(outcome)
    return Results(out)


def _chosen(plan: list[PlannedProblem], patterns: list[str]) -> set[tuple[str, str]]:
    """Return the labels of the pairs of problem and algorithm that `patterns` select."""
    labels = {entry.label for problem in plan for entry, _ in problem.algorithms}
    problems, algorithms = set(), set()
    for pattern in patterns:
        named = {label for label in labels if fits(pattern, label)}
        places = {problem.entry.label for problem in plan if problem.entry.matches(pattern)}
        if not named and not places:
            raise unknown("algorithm or problem", pattern, labels | {p.entry.label for p in plan})
        algorithms |= named
        problems |= set() if named else places
    return set(itertools.product(problems or [p.entry.label for p in plan], algorithms or labels))


def _missing_tasks(
    store: Store,
    design: Design,
    plan: list[PlannedProblem],
    chosen: set[tuple[str, str]],
    *,
    redo: bool,
) -> list[Task]:
    """Record the study, score old runs by its new indicators, and list the runs to be made."""
    cells = [entry for problem in plan for entry in _cells(store, design, problem)]
    catalogue = Catalogue(
        design.title, design.seeds, [_facts(p) for p in plan], [cell for cell, _, _ in cells]
    )
    fronts = {p.entry.label: _thinned(p.front) for p in plan if p.front is not None}
    store.describe(catalogue.description(), fronts)
    if redo:
        store.forget(k for c, _, k in catalogue.runs() if (c.problem, c.algorithm) in chosen)

    finished = store.finished()
    scored = {pair for pair, stored in store.scores().items() if stored.error is None}
    tasks: dict[str, Task] = {}
    for seed in design.seeds:
        new_scores = []
        for cell, problem, settings in cells:
            key = cell.key(seed)
            measures = [measure for measure in problem.measures if not measure.pooled]
            sampled = set(finished[key]["moments"]) if key in finished else set()
            unscored = [m for m in measures if key in finished and (key, m.key) not in scored]
            if unscored:
                old, built = store.run(key), build(problem.recipe)
                new_scores += [(key, m.key, score(m, old, built)) for m in unscored]
            if key in finished and sampled.issuperset(cell.moments):
                continue
            if (cell.problem, cell.algorithm) not in chosen:
                continue
            if key in tasks:  # the same run under a second label
                measures += tasks[key].measures
            moments = tuple(sorted(sampled.union(cell.moments)))
            limits = cell.budget, design.time_limit
            options = cell.settings.get("run", {})
            tasks[key] = Task(
                key, problem.recipe, settings, *limits, seed, moments, measures, options
            )
        store.add_scores(new_scores)
    return list(tasks.values())


def _cells(
    store: Store, design: Design, problem: PlannedProblem
) -> Iterator[tuple[Cell, PlannedProblem, Any]]:
    for budget, per_variable in problem.budgets.items():
        for entry, settings in problem.algorithms:
            options, own = settings.options(), not isinstance(settings, Peer)
            defaults = ed.algorithms.get(settings.name).options() if own else {}
            if entry.extras.get("run"):
                options["run"] = dict(entry.extras["run"])
            algorithm = store.algorithm_key(settings.name, options, defaults)
            cell = Cell(
                store.configuration_key(problem.identity, algorithm, budget, design.time_limit),
                problem.entry.label,
                entry.label,
                budget,
                entry.family,
                entry.swept,
                {"name": settings.name, **options},
                list(design.moments(budget)),
                per_variable,
            )
            yield cell, problem, settings


def _facts(planned: PlannedProblem) -> ProblemFacts:
    entry, problem = planned.entry, build(planned.recipe)
    return ProblemFacts(
        entry.label,
        entry.name,
        problem.n_var,
        problem.n_obj,
        list(problem.maximize),
        entry.swept,
        entry.options | {key: value for key, value in entry.extras.items() if key != "budget"},
        [measure.description() for measure in planned.measures],
        entry.family,
    )


def _thinned(front: Array) -> Array:
    if len(front) <= _FRONT_POINTS:
        return front
    if front.shape[1] == 2:
        return front[np.argsort(front[:, 0])][
            np.linspace(0, len(front) - 1, _FRONT_POINTS, dtype=int)
        ]
    # Every k-th point of a grid would leave stripes.
    return np.random.default_rng(0).choice(front, _FRONT_POINTS, replace=False)


def _dispatch(tasks: Sequence[Task], workers: int | None, scheduler: Any) -> pools.Outcomes:
    if scheduler is not None:
        return pools.run_on_cluster(tasks, scheduler)
    if workers == 1:
        return pools.run_here(tasks)
    import joblib

    return pools.run_in_processes(tasks, workers or joblib.cpu_count())


@contextmanager
def _progress_bar(total: int, wanted: bool | None) -> Iterator[Callable[[Outcome], None]]:
    if not (sys.stderr.isatty() if wanted is None else wanted):
        yield lambda outcome: None
        return
    from rich import console, progress

    columns = (*progress.Progress.get_default_columns(), progress.MofNCompleteColumn())
    failed = 0
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        line = bar.add_task("runs", total=total)

        def advance(outcome: Outcome) -> None:
            nonlocal failed
            failed += isinstance(outcome, Failure)
            bar.update(line, advance=1, description=f"runs ({failed} failed)" if failed else None)

        yield advance
