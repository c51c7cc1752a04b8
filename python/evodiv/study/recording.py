"""Entering a planned study in its store, and finding the runs that the store lacks."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np

import evodiv as ed
from evodiv.study.catalogue import Catalogue, Cell, ProblemFacts
from evodiv.study.design import Design
from evodiv.study.entries import Entry, whole_number
from evodiv.study.peers import Peer
from evodiv.study.plan import PlannedProblem
from evodiv.study.problems import build
from evodiv.study.records import Array
from evodiv.study.scoring import score
from evodiv.study.store import Store
from evodiv.study.worker import Task

_FRONT_POINTS = 2_000  # kept for figures only


class PlannedCell(NamedTuple):
    """A cell with what its runs need, and its configurations under the other stored revisions."""

    cell: Cell
    problem: PlannedProblem
    algorithm: Any
    other_revisions: dict[int, str]


def record_study(store: Store, design: Design, plan: list[PlannedProblem]) -> list[PlannedCell]:
    """Make `plan` the study that the store describes, and return its cells."""
    with store.transaction():
        cells = [cell for problem in plan for cell in _cells(store, design, problem)]
        catalogue = Catalogue(
            design.title,
            design.seeds,
            [_facts(problem) for problem in plan],
            [planned.cell for planned in cells],
            design.time_limit,
            _revision_notes(store, cells),
        )
        fronts = {p.entry.label: _thinned(p.front) for p in plan if p.front is not None}
        store.describe(catalogue.description(), fronts)
    return cells


def missing_tasks(
    store: Store, design: Design, cells: list[PlannedCell], chosen: Collection[tuple[str, str]]
) -> list[Task]:
    """Score old runs by new indicators, and list the runs that the `chosen` cells still need."""
    finished = store.finished()
    scored = {pair for pair, stored in store.scores().items() if stored.error is None}
    tasks: dict[str, Task] = {}
    for seed in design.seeds:
        new_scores = []
        for cell, problem, algorithm, _ in cells:
            key = cell.key(seed)
            measures = [measure for measure in problem.measures if not measure.pooled]
            sampled = set(finished[key]["moments"]) if key in finished else set()
            unscored = [m for m in measures if key in finished and (key, m.key) not in scored]
            if unscored:
                old, built = store.run(key), build(problem.recipe)
                new_scores += [(key, m.key, score(m, old, built)) for m in unscored]
            if key in finished and sampled.issuperset(cell.moments):
                continue
            if cell.earlier or (cell.problem, cell.algorithm) not in chosen:
                continue
            if key in tasks:  # the same run under a second label
                measures += tasks[key].measures
            tasks[key] = Task(
                key,
                problem.recipe,
                algorithm,
                cell.budget,
                design.time_limit,
                seed,
                tuple(sorted(sampled.union(cell.moments))),
                measures,
                cell.settings.get("run", {}),
                cell.revision,
            )
        store.add_scores(new_scores)
    return list(tasks.values())


def _cells(store: Store, design: Design, problem: PlannedProblem) -> Iterator[PlannedCell]:
    stored = [_Stored.of(store, entry, algorithm) for entry, algorithm in problem.algorithms]
    for budget, per_variable in problem.budgets.items():
        for (entry, algorithm), own in zip(problem.algorithms, stored, strict=True):
            configurations = {
                revision: store.configuration_key(problem.identity, key, budget, design.time_limit)
                for revision, key in own.keys.items()
            }
            cell = Cell(
                configurations.pop(own.revision),
                problem.entry.label,
                entry.label,
                budget,
                entry.family,
                entry.swept,
                {"name": algorithm.name, **own.options},
                list(design.moments(budget)),
                per_variable,
                own.revision,
                own.earlier,
            )
            yield PlannedCell(cell, problem, algorithm, configurations)


class _Stored(NamedTuple):
    """An entry's settings, the revision that it asks for, and their key under each revision."""

    options: dict[str, Any]
    revision: int
    earlier: bool
    keys: dict[int, str]

    @classmethod
    def of(cls, store: Store, entry: Entry, algorithm: Any) -> "_Stored":
        name, options, is_peer = algorithm.name, algorithm.options(), isinstance(algorithm, Peer)
        if entry.extras.get("run"):
            options["run"] = dict(entry.extras["run"])
        keys = store.algorithm_keys(
            name, options, {} if is_peer else ed.algorithms.get(name).options()
        )
        installed = 1 if is_peer else ed.algorithms.revision(name)
        if installed not in keys:
            keys[installed] = store.add_algorithm(name, options, installed)
        revision = whole_number(entry.extras.get("revision", installed), "a revision", least=1)
        if revision not in keys:
            raise ValueError(
                f"algorithm {entry.label!r}: this evodiv runs revision {installed}, and the "
                f"results hold no runs of revision {revision} with these settings"
            )
        return cls(options, revision, revision != installed, keys)


def _revision_notes(store: Store, cells: list[PlannedCell]) -> list[str]:
    used = {planned.cell.configuration for planned in cells}
    unused = {
        configuration: (planned.cell.algorithm, revision)
        for planned in cells
        for revision, configuration in planned.other_revisions.items()
        if configuration not in used
    }
    stored = (key.partition("/")[0] for key in (store.finished() if unused else ()))
    counts = Counter(unused[configuration] for configuration in stored if configuration in unused)
    return [
        f"Runs of {label} that its revision {revision} made, kept apart: {count:,}. "
        f"A copy of its entry with revision = {revision} shows them."
        for (label, revision), count in counts.items()
    ]


def _facts(planned: PlannedProblem) -> ProblemFacts:
    entry, problem = planned.entry, build(planned.recipe)
    corner = None
    if planned.front is not None and np.isfinite(planned.front).all():
        corner = ed.indicators.reference_point(planned.front, maximize=problem.maximize)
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
        problem.constrained,
        None if corner is None else corner.tolist(),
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
