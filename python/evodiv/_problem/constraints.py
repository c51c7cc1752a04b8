"""Constraints in their several notations, reduced to one violation a point."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from evodiv import _core
from evodiv._problem.calling import UserFunction
from evodiv._support.arrays import FloatArray, as_floats


@dataclass(frozen=True)
class Constraint:
    """lower <= values(x) <= upper, which is an equality wherever the two are the same."""

    values: Callable[[FloatArray], FloatArray]
    lower: FloatArray
    upper: FloatArray

    def excess(self, points: FloatArray) -> FloatArray:
        """Return how far each value lies beyond its limits; at most 0 between them."""
        values = self.values(points)
        count = values.shape[1]
        if self.lower.size not in (1, count):
            raise ValueError(f"a constraint has {self.lower.size} limits but {count} values")
        with np.errstate(all="ignore"):
            above = np.where(np.isinf(self.upper) & ~np.isnan(values), 0.0, values - self.upper)
            below = np.where(np.isinf(self.lower), 0.0, self.lower - values)
        excess: FloatArray = np.maximum(above, below)
        return excess

    def signed(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return a column for each finite limit: those to keep at most 0, and those to keep 0."""
        values = self.values(points)
        lower, upper = (np.broadcast_to(side, values.shape[1]) for side in (self.lower, self.upper))
        equal = lower == upper
        has_upper, has_lower = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
        sides = values[:, has_upper] - upper[has_upper], lower[has_lower] - values[:, has_lower]
        return np.hstack(sides), values[:, equal] - lower[equal]

    def violation(self, points: FloatArray, tolerance: float) -> FloatArray:
        excess = self.excess(points)
        equal = np.broadcast_to(self.lower == self.upper, excess.shape[1])
        return _core.total_violation(excess[:, ~equal], excess[:, equal], tolerance)


def read_constraints(
    inequalities: Any, equalities: Any, n_var: int, *, vectorized: bool, args: tuple[Any, ...]
) -> list[Constraint]:
    """Return the constraints that the arguments `constraints` and `equalities` describe."""
    read = partial(_as_constraints, n_var=n_var, vectorized=vectorized, args=args)
    return read(inequalities) + read(equalities, equal=True)


def _as_constraints(
    given: Any, n_var: int, *, vectorized: bool, args: tuple[Any, ...], equal: bool = False
) -> list[Constraint]:
    """Read one constraint or a sequence of them.

    A plain function means g(x) <= 0, or h(x) = 0 if `equal`; it is called as the objective is.
    scipy's objects and dictionaries keep scipy's meaning and are called on one point at a time.
    """
    if given is None:
        return []
    if isinstance(given, list | tuple):
        read = partial(_as_constraints, n_var=n_var, vectorized=vectorized, args=args, equal=equal)
        return [constraint for each in given for constraint in read(each)]
    if hasattr(given, "lb") and hasattr(given, "ub"):
        return [_between(_scipy_values(given, n_var), given.lb, given.ub)]
    if isinstance(given, Mapping):
        if given.get("type") not in ("eq", "ineq") or not callable(given.get("fun")):
            raise ValueError("a constraint dictionary needs 'type' ('eq' or 'ineq') and 'fun'")
        function = UserFunction(given["fun"], "constraint", args=tuple(given.get("args", ())))
        return [_between(function, 0.0, 0.0 if given["type"] == "eq" else np.inf)]
    if callable(given):
        function = UserFunction(given, "constraint", vectorized=vectorized, args=args)
        return [_between(function, 0.0 if equal else -np.inf, 0.0)]
    raise TypeError(
        "a constraint must be a function, a scipy LinearConstraint or NonlinearConstraint, "
        f"or a list of these; got {given!r:.80}"
    )


def _scipy_values(constraint: Any, n_var: int) -> Callable[[FloatArray], FloatArray]:
    if hasattr(constraint, "fun"):
        return UserFunction(constraint.fun, "constraint")
    if not hasattr(constraint, "A"):
        return np.copy
    coefficients = constraint.A.toarray() if hasattr(constraint.A, "toarray") else constraint.A
    matrix = np.atleast_2d(as_floats(coefficients, "a linear constraint's matrix"))
    if matrix.shape[1] != n_var:
        raise ValueError(f"a linear constraint has {matrix.shape[1]} columns for {n_var} variables")
    # Point by point, since the rounding of a matrix product depends on the size of the batch.
    return UserFunction(matrix.dot, "constraint")


def _between(values: Callable[[FloatArray], FloatArray], lower: Any, upper: Any) -> Constraint:
    low, high = np.broadcast_arrays(
        as_floats(lower, "a constraint's limits").reshape(-1),
        as_floats(upper, "a constraint's limits").reshape(-1),
    )
    if not np.all((low <= high) & (low < np.inf) & (high > -np.inf)):
        raise ValueError(f"no value can lie between a constraint's limits {low} and {high}")
    return Constraint(values, low, high)
