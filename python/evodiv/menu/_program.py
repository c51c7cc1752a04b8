"""Menus as linear programs over how often each day, or each dish, is served."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evodiv._extras import require
from evodiv.menu._budget import Budget
from evodiv.menu._problem import Days, Problem, fit
from evodiv.menu._rules import FREE
from evodiv.menu._text import Text

_NODES_PER_ITERATION = 200


class Constraint(NamedTuple):
    """One row: the weighted sum of some columns lies between `low` and `high`."""

    columns: ArrayLike
    weights: ArrayLike
    low: float
    high: float


@dataclass(frozen=True)
class Outcome:
    """The best counts found, a lower bound on their cost, and whether there can be none."""

    counts: NDArray[np.float64] | None = None
    bound: float | None = None
    impossible: bool = False


@dataclass
class Program:
    """A minimisation whose rows are grouped by the wish that they stem from."""

    costs: NDArray[np.float64]
    whole: bool
    structure: list[Constraint] = field(default_factory=list)
    wishes: list[tuple[Text, list[Constraint]]] = field(default_factory=list)

    def solve(self, budget: Budget, until: float, wishes: Sequence[int] | None = None) -> Outcome:
        """Minimise the cost with HiGHS until `budget` has run `until` seconds.

        Given some `wishes`, only find out whether those can be met together.
        """
        highspy = require("highspy", "menu")
        seconds = until - budget.elapsed
        if seconds <= 0 or budget.stopped:
            return Outcome()
        highs = highspy.Highs()
        options = {
            "output_flag": False,
            "parallel": "off",
            "mip_rel_gap": 0.0,
            "mip_abs_gap": 0.0,
            "mip_feasibility_tolerance": 1e-9,
            "time_limit": seconds,
            "mip_max_nodes": min(
                _NODES_PER_ITERATION * (budget.max_iterations or 10**9), 2**31 - 1
            ),
        }
        for name, value in options.items():
            highs.setOptionValue(name, value)
        self._load(highs, wishes)
        _run(highs, budget, until)

        status = highs.getModelStatus()
        # Counts and prices are bounded, so "unbounded or infeasible" is the latter.
        statuses = highspy.HighsModelStatus
        if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
            return Outcome(impossible=True)
        info = highs.getInfo()
        solved = info.primal_solution_status == highspy.kSolutionStatusFeasible
        bound = info.mip_dual_bound if self.whole else math.nan
        if status == statuses.kOptimal:
            bound = info.objective_function_value
        return Outcome(
            np.array(highs.getSolution().col_value) if solved else None,
            bound if math.isfinite(bound) and wishes is None else None,
        )

    def _load(self, highs: Any, wishes: Sequence[int] | None) -> None:
        size = len(self.costs)
        every = np.arange(size, dtype=np.int32)
        highs.addVars(size, np.zeros(size), np.full(size, math.inf))
        if wishes is None:
            highs.changeColsCost(size, every, self.costs)
        if self.whole:
            highs.changeColsIntegrality(size, every, np.ones(size, dtype=np.uint8))
        chosen = range(len(self.wishes)) if wishes is None else wishes
        rows = [*self.structure, *(row for wish in chosen for row in self.wishes[wish][1])]
        columns = [np.asarray(row.columns, dtype=np.int32) for row in rows]
        weights = [
            np.broadcast_to(row.weights, own.shape) for row, own in zip(rows, columns, strict=True)
        ]
        starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
        highs.addRows(
            len(rows),
            np.array([row.low for row in rows], dtype=float),
            np.array([row.high for row in rows], dtype=float),
            starts[-1],
            starts[:-1],
            np.concatenate(columns),
            np.concatenate(weights, dtype=float),
        )


def _run(highs: Any, budget: Budget, until: float) -> None:
    """Solve, reporting progress on the way. An error in a callback must not cross HiGHS."""
    raised: list[BaseException] = []
    next_report = 0.0

    def check(event: Any) -> None:
        nonlocal next_report
        try:
            if budget.elapsed >= next_report and not raised:
                next_report = budget.elapsed + 0.05
                budget.report()
        except BaseException as error:
            raised.append(error)
        if raised or budget.stopped or budget.elapsed >= until:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(check)
    highs.run()
    if raised:
        raise raised[0]


class DayProgram(Program):
    """How often to serve each listed day. Exact, but for the order that `min_gap` asks for.

    Days of the menu with the same pins form a group, which has a column for each day that fits.
    """

    def __init__(self, problem: Problem, listed: Days) -> None:
        patterns, group_of = np.unique(problem.frame, axis=0, return_inverse=True)
        self._dates = [dates for _, dates in _columns_by(group_of.ravel())]
        fitting = [np.flatnonzero(fit(listed, pins)) for pins in patterns]
        self._days = listed[np.concatenate(fitting)]
        self._groups = np.repeat(np.arange(len(patterns)), [len(days) for days in fitting])
        super().__init__(problem.prices[self._days].sum(axis=1), whole=True)
        for group, dates in enumerate(self._dates):
            columns = np.flatnonzero(self._groups == group)
            self.structure.append(Constraint(columns, 1.0, len(dates), len(dates)))
        _add_limits(self, problem, problem.intakes(self._days), daily_too=False)
        _add_servings(self, problem, self._days)
        if (most := problem.rules.max_same_day) is not None:
            rows = [
                Constraint(own, 1.0, 0, most) for _, own in _columns_by(problem.kinds(self._days))
            ]
            self.wishes.append((Text("the same whole day at most {n} times", n=most), rows))

    @staticmethod
    def size(problem: Problem, listed: Days) -> int:
        """Return the number of columns that the program would have."""
        return sum(int(fit(listed, pins).sum()) for pins in np.unique(problem.frame, axis=0))

    def plan(self, counts: NDArray[np.float64]) -> list[int]:
        """Return a plan that serves each day as often as `counts` says."""
        served = np.repeat(np.arange(len(counts)), np.rint(counts).astype(int))
        plan = np.empty_like(self._days[served])
        for group, dates in enumerate(self._dates):
            plan[dates] = self._days[served[self._groups[served] == group]]
        flat: list[int] = plan.ravel().tolist()
        return flat


def dish_program(problem: Problem) -> Program:
    """Return a relaxation: fractional servings of each dish, with daily limits as averages."""
    tables = problem.tables
    choices = [
        own for m, own in zip(tables.meals, problem.choices, strict=True) for _ in range(m.options)
    ]
    dishes = np.concatenate(choices)
    slots = np.repeat(np.arange(len(choices)), [len(own) for own in choices])
    program = Program(problem.prices[dishes], whole=False)
    for slot, columns in _columns_by(slots):
        program.structure.append(Constraint(columns, 1.0, problem.days, problem.days))
        for dish, count in zip(*np.unique(problem.frame[:, slot], return_counts=True), strict=True):
            if dish != FREE:
                pinned = columns[dishes[columns] == dish]
                program.structure.append(Constraint(pinned, 1.0, count, math.inf))
    intakes = problem.eaten.T[slots, :, np.newaxis] * problem.amounts[dishes, np.newaxis]
    _add_limits(program, problem, intakes, daily_too=True)
    _add_servings(program, problem, dishes[:, np.newaxis])
    return program


def _add_limits(
    program: Program, problem: Problem, intakes: NDArray[np.float64], *, daily_too: bool
) -> None:
    every = np.arange(len(intakes))
    for index, limit in enumerate(problem.tables.limits):
        if daily_too or not limit.daily:
            low, high = (problem.days * bound / limit.scale for bound in (limit.low, limit.high))
            rows = [
                Constraint(every, own / limit.scale, low, high) for own in intakes[:, :, index].T
            ]
            program.wishes.append((limit.describe(), rows))


def _add_servings(program: Program, problem: Problem, served: Days) -> None:
    """Add the rules on how often a dish is served; `served` holds the dishes of each column."""
    gap = problem.rules.min_gap
    by_count: dict[int, list[tuple[str, Constraint]]] = {}
    spaced = []
    for dish, places in _columns_by(served.ravel()):
        columns = places // served.shape[1]
        spaced.append(Constraint(columns, 1.0, 0, math.ceil(problem.days / gap)))
        if (most := problem.servings[dish]) != FREE:
            row = Constraint(columns, 1.0, 0, most)
            by_count.setdefault(most, []).append((problem.tables.dishes[dish].name, row))
    for most, entries in by_count.items():
        wish = Text("a dish at most {n} times", n=most)
        if len(entries) == 1:
            wish = Text("'{name}' at most {n} times", name=entries[0][0], n=most)
        program.wishes.append((wish, [row for _, row in entries]))
    if gap > 1:
        program.wishes.append((Text("at least {n} days between servings of a dish", n=gap), spaced))
    elif not program.whole:
        program.structure.extend(spaced)


def _columns_by(labels: NDArray[Any]) -> list[tuple[int, NDArray[np.intp]]]:
    """Return each label with the positions that have it."""
    order = np.argsort(labels, kind="stable")
    values, starts = np.unique(labels[order], return_index=True)
    return list(zip(values.tolist(), np.split(order, starts[1:]), strict=True))
