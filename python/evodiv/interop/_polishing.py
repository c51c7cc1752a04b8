"""The local search with which scipy's `differential_evolution` ends."""

from __future__ import annotations

import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from evodiv._problem.measuring import combined, separate_groups
from evodiv._problem.problem import Problem
from evodiv._support.arrays import FloatArray

# SLSQP ends a rounding error outside the constraints, so it is asked to keep this far inside them.
_MARGINS = (1e-12, 1e-9, 1e-6)


class _Undefined(Exception):
    """The objective raised at an infeasible point, where it need not be defined."""


class Polisher:
    """Searches from `result.x`, and keeps in `result` what is feasible and better."""

    def __init__(self, optimize: Any, result: Any, problem: Problem) -> None:
        self._optimize, self._result, self._problem = optimize, result, problem
        sides = (np.where(problem.integrality, result.x, side) for side in problem.bounds.T)
        self._bounds = optimize.Bounds(*sides)

    def run(self, method: Any, constraints: Any) -> None:
        """`method` is True, or the user's function like `scipy.optimize.minimize`."""
        with warnings.catch_warnings(), suppress(_Undefined):
            # A failed polish costs nothing, so its complaints are not the user's concern.
            warnings.filterwarnings("ignore", module="scipy")
            if callable(method):
                self._run_own(method, constraints)
            elif not self._problem.constrained:
                self._adopt(self._minimize("L-BFGS-B"))
            else:
                any(self._adopt(self._minimize_inside(margin)) for margin in _MARGINS)

    def _run_own(self, method: Any, constraints: Any) -> None:
        optimize = self._optimize
        limits = [
            optimize.LinearConstraint(np.eye(self._problem.n_var), each.lb, each.ub)
            if isinstance(each, optimize.Bounds)
            else each
            for each in (
                constraints if isinstance(constraints, list | tuple | set) else [constraints]
            )
            if each is not None
        ]
        local = method(self._value, self._result.x.copy(), bounds=self._bounds, constraints=limits)
        if not isinstance(local, optimize.OptimizeResult):
            raise ValueError(
                "The result from a user defined polishing function should return an OptimizeResult."
            )
        self._adopt(local)

    def _minimize(self, method: str, **settings: Any) -> Any:
        start = self._result.x.copy()
        return self._optimize.minimize(
            self._value, start, method=method, bounds=self._bounds, **settings
        )

    def _minimize_inside(self, margin: float) -> Any:
        below, level, _ = self._constraints_at(self._result.x)
        limits = [
            {"type": "ineq", "fun": lambda x: -margin - self._constraints_at(x)[0]},
            {"type": "eq", "fun": lambda x: self._constraints_at(x)[1]},
        ]
        present = [
            limit for limit, values in zip(limits, (below, level), strict=True) if len(values)
        ]
        return self._minimize("SLSQP", constraints=present, options={"ftol": 1e-14})

    def _constraints_at(self, x: FloatArray) -> tuple[FloatArray, FloatArray, bool]:
        """The inequalities, the equalities, and whether they hold."""
        groups, _, error = separate_groups(self._problem, self._inside(x)[None])
        if error is not None:
            raise error
        measured = combined(np.empty((1, 0)), groups, self._problem.equality_tolerance)
        if measured.constraints is None or measured.violations is None:
            return np.empty(0), np.empty(0), True
        below, level = np.split(
            measured.constraints[0], [measured.constraints.shape[1] - measured.n_eq]
        )
        return below, level, bool(measured.violations[0] == 0)

    def _inside(self, x: FloatArray) -> FloatArray:
        inside: FloatArray = np.clip(x, self._bounds.lb, self._bounds.ub)
        return inside

    def _value(self, x: FloatArray) -> Any:
        self._result.nfev += 1
        try:
            return self._problem(self._inside(x))
        except Exception as error:
            if self._constraints_at(x)[2]:
                raise
            raise _Undefined from error

    def _adopt(self, local: Any) -> bool:
        """Keep the end of a local search if it is better; say whether it was feasible."""
        point = self._inside(local.x)
        if not self._constraints_at(point)[2]:
            return False
        if (value := self._value(point)) < self._result.fun:
            self._result.update(x=point, fun=value, jac=local.get("jac"))
            self._result.population[0], self._result.population_energies[0] = point, value
        return True
