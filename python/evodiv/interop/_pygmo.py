"""Problems from and to pygmo."""

from __future__ import annotations

from typing import Any

import numpy as np

from evodiv._problem.problem import Problem
from evodiv._problem.resolving import as_problem
from evodiv._support.arrays import FloatArray
from evodiv._support.warn import warn
from evodiv.interop._exporting import Exported


def is_pygmo(candidate: object) -> bool:
    """Whether this is a problem of pygmo, or can make one; pygmo is not imported."""
    modules = {ancestor.__module__ for ancestor in type(candidate).__mro__}
    can_make_one = hasattr(candidate, "fitness") and hasattr(candidate, "get_bounds")
    return "pygmo.core" in modules or can_make_one


def from_pygmo(problem: Any) -> Problem:
    """Return a ``pygmo.problem``, or what can make one, as ours; `minimize` does this by itself.

    Its integer variables and its tolerances ``c_tol`` are kept. If those of the equalities are
    all 0, which is pygmo's default and can hardly be met, our default is used for them.
    """
    import pygmo

    wrapped = problem if isinstance(problem, pygmo.problem) else pygmo.problem(problem)
    if wrapped.is_stochastic():
        warn(
            f"the pygmo problem {wrapped.get_name()} is stochastic, but every point is evaluated "
            "under its one seed, so the search fits that noise. Wrap it in a function that calls "
            "set_seed with a new seed each time, and pass noisy=True"
        )
    n_eq = wrapped.get_nec()
    tolerance: dict[str, Any] = {"equality_tolerance": 0} if any(wrapped.c_tol[:n_eq]) else {}
    return Problem(
        _PygmoValues(wrapped),
        np.column_stack(wrapped.get_bounds()),
        n_obj=wrapped.get_nobj(),
        n_ineq=wrapped.get_nic(),
        n_eq=n_eq,
        vectorized=wrapped.has_batch_fitness(),
        integrality=np.arange(wrapped.get_nx()) >= wrapped.get_ncx(),
        name=wrapped.get_name(),
        **tolerance,
    )


def to_pygmo(problem: Problem | str) -> Any:
    """Return one of our problems, or the built-in one of that name, as a ``pygmo.problem``.

    Maximised objectives are negated, integer variables are rounded for evaluation, and the
    constraints become one inequality, their total violation. Typed variables keep the columns of
    their rows, and are moved to the nearest allowed value.
    """
    import pygmo

    return pygmo.problem(_UserDefinedProblem(Exported(as_problem(problem))))


class _PygmoValues:
    """pygmo's fitness in our order, the inequalities before the equalities, less the tolerances."""

    def __init__(self, problem: Any) -> None:
        self._problem = problem
        self._n_obj = problem.get_nobj()
        self._n_eq = problem.get_nec()
        self._tolerances = problem.c_tol

    def __call__(self, x: FloatArray) -> FloatArray:
        fitness: FloatArray
        if x.ndim == 1:
            fitness = np.asarray(self._problem.fitness(x))
        else:
            fitness = self._problem.batch_fitness(x.ravel()).reshape(len(x), -1)
        if len(self._tolerances) == 0:
            return fitness
        values, equal, below = np.split(fitness, [self._n_obj, self._n_obj + self._n_eq], axis=-1)
        missed = np.sign(equal) * np.maximum(np.abs(equal) - self._tolerances[: self._n_eq], 0)
        fitness = np.concatenate([values, below - self._tolerances[self._n_eq :], missed], axis=-1)
        return fitness


class _UserDefinedProblem:
    def __init__(self, exported: Exported) -> None:
        self._exported = exported

    def batch_fitness(self, flat: FloatArray) -> FloatArray:
        values, violation = self._exported.assess(np.reshape(flat, (-1, len(self._exported.lower))))
        return (np.column_stack([values, violation]) if self.get_nic() else values).ravel()

    def fitness(self, x: FloatArray) -> FloatArray:
        return self.batch_fitness(x)

    def get_bounds(self) -> tuple[FloatArray, FloatArray]:
        return self._exported.lower, self._exported.upper

    def get_nobj(self) -> int:
        return self._exported.problem.n_obj

    def get_nic(self) -> int:
        return int(self._exported.problem.constrained)

    def get_nix(self) -> int:
        """pygmo can declare only the last variables to be integers."""
        return int(np.cumprod(self._exported.integral[::-1]).sum())

    def get_name(self) -> str:
        return self._exported.problem.name
