"""Problems from and to pymoo."""

from __future__ import annotations

from typing import Any

import numpy as np

from evodiv._problem.problem import Problem
from evodiv._problem.resolving import as_problem
from evodiv._support.arrays import FloatArray
from evodiv.interop._exporting import Exported


def from_pymoo(problem: Any) -> Problem:
    """Return a pymoo problem as one of ours, which is what `minimize` does with it.

    Variables are whole if its ``vtype`` is int or bool. Mixed variables come in the order of
    ``problem.vars``, a Choice as the position of its option. The Pareto front is left unknown,
    since pymoo may download it.
    """
    name = type(problem).__name__
    if getattr(problem, "vars", None):
        sides = [_range_of(key, variable) for key, variable in problem.vars.items()]
        bounds: Any = [side[:2] for side in sides]
        integrality: Any = [side[2] for side in sides]
    else:
        kind = _kind_of(problem)
        integrality = kind is not float
        if problem.xl is not None and problem.xu is not None:
            bounds = np.column_stack([problem.xl, problem.xu])
        elif kind is bool:
            bounds = [(0, 1)] * problem.n_var
        else:
            raise ValueError(f"the pymoo problem {name} needs finite bounds, xl and xu")
    # A plain loop is better left to the driver, which can stop it between two points.
    looped = problem.elementwise and "Looped" in type(problem.elementwise_runner).__name__
    return Problem(
        _PymooValues(problem),
        bounds,
        n_obj=problem.n_obj,
        n_ineq=problem.n_ieq_constr,
        n_eq=problem.n_eq_constr,
        vectorized=not looped,
        integrality=integrality,
        name=name,
    )


def to_pymoo(problem: Problem | str) -> Any:
    """Return one of our problems, or the built-in one of that name, as a pymoo problem.

    Maximised objectives are negated, integer variables are rounded for evaluation, and the
    constraints become one inequality, their total violation.
    """
    from evodiv.interop._pymoo_problem import PymooProblem

    return PymooProblem(Exported(as_problem(problem)))


def _kind_of(problem: Any) -> type:
    given = problem.vtype or problem.data.get("type_var") or float
    return {"b": bool, "i": int, "u": int}.get(np.dtype(given).kind, float)


def _range_of(name: str, variable: Any) -> tuple[float, float, bool]:
    if hasattr(variable, "options"):
        return 0, len(variable.options) - 1, True
    if variable.vtype is bool:
        return 0, 1, True
    if None in tuple(variable.bounds):
        raise ValueError(f"the pymoo variable {name!r} needs finite bounds")
    return variable.bounds[0], variable.bounds[1], variable.vtype is int


class _PymooValues:
    """Objectives, inequalities and equalities side by side, for one point or for many."""

    def __init__(self, problem: Any) -> None:
        self._problem = problem

    def __call__(self, x: FloatArray) -> FloatArray:
        problem, points = self._problem, np.atleast_2d(x)
        if getattr(problem, "vars", None):
            typed = np.array([self._as_dictionary(point) for point in points])
        else:
            typed = points.astype(_kind_of(problem))
        outputs = problem.evaluate(typed, return_as_dictionary=True)
        counts = {"F": problem.n_obj, "G": problem.n_ieq_constr, "H": problem.n_eq_constr}
        values = np.hstack([outputs[key] for key, count in counts.items() if count])
        return values if x.ndim == 2 else values.ravel()

    def _as_dictionary(self, point: FloatArray) -> dict[str, Any]:
        return {
            name: each.options[int(value)] if hasattr(each, "options") else each.vtype(value)
            for (name, each), value in zip(self._problem.vars.items(), point, strict=True)
        }
