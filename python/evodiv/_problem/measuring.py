"""Evaluating a problem's objective and constraints, and putting their values together."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from evodiv import _core
from evodiv._problem.calling import Details, attempt
from evodiv._problem.outcome import Measured
from evodiv._support.arrays import FloatArray

if TYPE_CHECKING:
    from evodiv._problem.problem import Problem

Attempt: TypeAlias = tuple[Measured, BaseException | None]
"""What the first points gave, and the error at the next one, if there was one."""

Group: TypeAlias = tuple[FloatArray, FloatArray]
"""The inequalities and the equalities of one constraint function, with a row for each point."""


def measure(problem: Problem, points: FloatArray, seconds: float) -> Attempt:
    """Evaluate points in their order, until an error or for about `seconds`."""
    values, details, error = attempt(problem._values, points, seconds)
    if not len(values) or not (details or problem._constraints or problem._width > problem.n_obj):
        return Measured(values[:, : problem.n_obj]), error
    separate, count, later_error = separate_groups(problem, points[: len(values)])
    groups = [_own_group(problem, values[:count], details or {}), *separate]
    measured = combined(values[:count, : problem.n_obj], groups, problem.equality_tolerance)
    return measured._replace(extras=_extras(details, count)), later_error or error


def measure_where_feasible(problem: Problem, points: FloatArray, seconds: float) -> Attempt:
    """Like `measure`, but the objective is called only where the separate constraints hold."""
    separate, count, error = separate_groups(problem, points)
    tolerance = problem.equality_tolerance
    feasible = np.flatnonzero(_violations(separate, count, tolerance) == 0)
    values = np.full((count, problem._width), np.nan)
    details: dict[int, Details] = {}
    if len(feasible):
        found, by_position, stopped = attempt(problem._values, points[feasible], seconds)
        values[feasible[: len(found)]] = found
        details = {int(feasible[row]): each for row, each in (by_position or {}).items()}
        if len(found) < len(feasible):
            count, error = int(feasible[len(found)]), stopped
    if any(len(each.inequalities) + len(each.equalities) for each in details.values()):
        raise ValueError(
            "with skip_infeasible, the number of constraints that the objective returns must be "
            "known beforehand: pass ed.Problem(fun, bounds, n_ineq=..., n_eq=..., constraints=...)"
        )
    separate = [(below[:count], level[:count]) for below, level in separate]
    own = _own_group(problem, values[:count], {})
    measured = combined(values[:count, : problem.n_obj], [own, *separate], tolerance)
    missed = _violations(separate, count, tolerance)
    violations = np.where(missed > 0, missed, _violations([own], count, tolerance))
    return measured._replace(violations=violations, extras=_extras(details, count)), error


def separate_groups(
    problem: Problem, points: FloatArray
) -> tuple[list[Group], int, BaseException | None]:
    """Return the constraints' values, the number of points done, and any error at the next."""
    groups, count, error = [], len(points), None
    for constraint in problem._constraints:
        values, _, raised = attempt(constraint.values, points[:count])
        if raised is not None:
            count, error = len(values), raised
        if count == 0:
            return [], 0, error
        groups.append(constraint.split(values))
    return [(below[:count], level[:count]) for below, level in groups], count, error


def combined(values: FloatArray, groups: list[Group], tolerance: float) -> Measured:
    """Return objectives with their constraints: all inequalities, and then all equalities."""
    columns = [below for below, _ in groups] + [level for _, level in groups]
    constraints = np.concatenate(columns, axis=1) if columns else np.empty((len(values), 0))
    if constraints.size == 0:
        return Measured(values)
    n_eq = sum(level.shape[1] for _, level in groups)
    return Measured(values, _violations(groups, len(values), tolerance), constraints, n_eq)


def _violations(groups: list[Group], count: int, tolerance: float) -> FloatArray:
    parts = [
        _core.total_violation(*group, tolerance)
        for group in groups
        if group[0].size + group[1].size
    ]
    if len(parts) == 1:
        return parts[0]
    with np.errstate(over="ignore"):
        return sum(parts, np.zeros(count))


def _own_group(problem: Problem, values: FloatArray, details: dict[int, Details]) -> Group:
    """The constraints that came with the objective: after its values, or in its outcomes."""
    split = problem.n_obj + problem._n_ineq
    shapes = {(len(each.inequalities), len(each.equalities)) for each in details.values()}
    shapes.discard((0, 0))
    if not shapes:
        return values[:, problem.n_obj : split], values[:, split:]
    if len(shapes) > 1:
        raise ValueError("the number of constraints differs from one point's Outcome to another's")
    # If the function gave only a value, the point's constraints are not known to hold.
    below, level = (np.full((len(values), width), np.nan) for width in shapes.pop())
    for row, each in details.items():
        if row < len(values) and len(each.inequalities) + len(each.equalities):
            below[row], level[row] = each.inequalities, each.equalities
    return below, level


def _extras(details: dict[int, Details] | None, count: int) -> list[str] | None:
    if not details or not any(each.extras for each in details.values()):
        return None
    return [details[row].extras if row in details else "" for row in range(count)]
