"""The argument `known`: points whose values the user already has."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from evodiv._problem.calling import as_rows, signed
from evodiv._problem.measuring import combined, separate_groups
from evodiv._problem.outcome import Measured, extras_as_text
from evodiv._problem.problem import Problem
from evodiv._run.result import Result
from evodiv._run.trials import Trials
from evodiv._support.arrays import FloatArray, IntArray, as_floats


def read_known(known: Any, problem: Problem) -> tuple[FloatArray, Measured]:
    """Return the points of an earlier result, of trials or their file, or of a tuple."""
    extras = None
    if isinstance(known, str | os.PathLike):
        from evodiv._run.trial_file import read_trials

        known = read_trials(known, problem)
    if isinstance(known, Result):
        if known.trials is None:
            raise ValueError(
                "known= takes a result that kept its trials, as with trials=True; "
                "for its returned points alone, pass known=(result.X, result.F)"
            )
        known = known.trials
    if isinstance(known, Trials):
        # A failed trial is left out, so that its point can be tried again.
        rows = np.flatnonzero(np.isin(known.state, ("done", "known")))
        split = known.constraints.shape[1] - known.n_eq
        extras = [extras_as_text(known.extras[row]) for row in rows]
        points, values, sides = (
            _rows_in(problem, known, rows),
            known.F[rows],
            np.hsplit(known.constraints[rows], [split]),
        )
    elif isinstance(known, tuple | list) and 2 <= len(known) <= 4:
        points, values, sides = (
            problem._as_rows(known[0], "known's points"),
            known[1],
            list(known[2:]),
        )
    else:
        raise TypeError(
            "known must be (X, F), (X, F, constraints), a result with trials, or a file of trials; "
            f"got {known!r:.80}"
        )
    count = len(points)
    if count == 0:
        return np.empty((0, problem.n_var)), Measured(np.empty((0, problem.n_obj)))
    values = as_floats(values, "known's values")
    values = values.reshape(1, -1) if count == 1 else values
    below, level = (
        np.empty((count, 0)) if side is None else as_rows(signed(side), count, None, "known")
        for side in [*sides, None, None][:2]
    )
    groups = [(below, level)]
    if problem.constrained and below.size + level.size == 0:
        groups = _constraints_at(points, problem)
    values = as_rows(values, count, problem.n_obj, "known's values")
    return points, combined(values, groups, problem.equality_tolerance)._replace(extras=extras)


def _rows_in(problem: Problem, trials: Trials, chosen: IntArray) -> FloatArray:
    """Convert trials of another space by value, since its options may be numbered differently."""
    rows: FloatArray = trials.X[chosen]
    if trials.space is None or problem.space is None or trials.space == problem.space:
        return rows
    return problem.space.to_rows(trials.space.to_values(rows), "known")


def _constraints_at(points: FloatArray, problem: Problem) -> list[tuple[FloatArray, FloatArray]]:
    if problem._width > problem.n_obj or not problem._constraints:
        raise ValueError(
            "the problem is constrained, so known needs the constraints' values too: "
            "(X, F, constraints) or (X, F, constraints, equalities)"
        )
    groups, _, error = separate_groups(problem, problem._as_points(points))
    if error is not None:
        raise error
    return groups
