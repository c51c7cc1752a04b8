"""Problems from and to pymoo."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from evodiv._problem.problem import Problem
from evodiv._problem.resolving import as_problem
from evodiv._problem.spaces import Choice, Integer, Real, Space, Variable
from evodiv._support.arrays import FloatArray
from evodiv.interop._exporting import Exported


def is_pymoo(candidate: object) -> bool:
    """Whether this is a problem of pymoo, which is not imported."""
    return any(each.__module__ == "pymoo.core.problem" for each in type(candidate).__mro__)


def from_pymoo(problem: Any, *, typed: bool = False) -> Problem:
    """Return a pymoo problem as one of ours, which is what `minimize` does with it.

    Variables are whole if its ``vtype`` is int or bool. Mixed variables come in the order of
    ``problem.vars``, a Choice as the position of its option. With `typed` they are named, typed
    variables instead, whose choices have no order. The Pareto front is left unknown, since pymoo
    may download it.
    """
    name = type(problem).__name__
    integrality: Any = None
    if getattr(problem, "vars", None):
        names = _names_of(problem.vars)
        space = Space({names[key]: _as_variable(key, each) for key, each in problem.vars.items()})
        bounds: Any = space if typed else space.bounds
        if not typed:
            integrality = [not isinstance(each, Real) for each in space.values()]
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
        _PymooValues(problem, typed=isinstance(bounds, Space)),
        bounds,
        n_obj=problem.n_obj,
        n_ineq=problem.n_ieq_constr,
        n_eq=problem.n_eq_constr,
        vectorized=not looped and not isinstance(bounds, Space),
        integrality=integrality,
        name=name,
    )


def to_pymoo(problem: Problem | str) -> Any:
    """Return one of our problems, or the built-in one of that name, as a pymoo problem.

    Maximised objectives are negated, integer variables are rounded for evaluation, and the
    constraints become one inequality, their total violation. Named reals, integers and choices
    become pymoo's mixed ``vars``; a lone permutation or array keeps its columns.
    """
    from evodiv.interop._pymoo_problem import PymooProblem

    return PymooProblem(Exported(as_problem(problem)))


def _kind_of(problem: Any) -> type:
    given = problem.vtype or problem.data.get("type_var") or float
    return {"b": bool, "i": int, "u": int}.get(np.dtype(given).kind, float)


def _names_of(variables: Iterable[Hashable]) -> dict[Hashable, str]:
    """pymoo takes any key for a variable, and we take texts."""
    names = {key: str(key) for key in variables}
    is_usable = len(set(names.values())) == len(names) and all(map(str.strip, names.values()))
    return names if is_usable else {key: repr(key) for key in names}


def _as_variable(name: Hashable, variable: Any) -> Variable:
    if hasattr(variable, "options") or variable.vtype is bool:
        return Choice(getattr(variable, "options", [False, True]))
    if None in tuple(variable.bounds):
        raise ValueError(f"the pymoo variable {name!r} needs finite bounds")
    return (Integer if variable.vtype is int else Real)(*variable.bounds)


class _PymooValues:
    """Objectives, inequalities and equalities side by side, for one point or for many."""

    _typed = False

    def __init__(self, problem: Any, *, typed: bool) -> None:
        self._problem, self._typed = problem, typed

    def __call__(self, x: Any) -> FloatArray:
        problem = self._problem
        if self._typed:
            points = np.array([dict(zip(problem.vars, x.values(), strict=True))])
        elif getattr(problem, "vars", None):
            points = np.array([self._as_dictionary(point) for point in np.atleast_2d(x)])
        else:
            points = np.atleast_2d(x).astype(_kind_of(problem))
        counts = {"F": problem.n_obj, "G": problem.n_ieq_constr, "H": problem.n_eq_constr}
        # Wrappers such as ConstraintsAsPenalty read all three from the problem inside them.
        outputs = problem.evaluate(points, return_values_of=list(counts), return_as_dictionary=True)
        values = np.hstack([outputs[key] for key, count in counts.items() if count])
        return values if np.ndim(x) == 2 else values.ravel()

    def _as_dictionary(self, point: FloatArray) -> dict[str, Any]:
        return {
            name: each.options[int(value)] if hasattr(each, "options") else each.vtype(value)
            for (name, each), value in zip(self._problem.vars.items(), point, strict=True)
        }
