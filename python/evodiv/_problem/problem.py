"""A function together with all that an optimizer must know about it."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from evodiv import _core
from evodiv._problem.bounds import as_bounds
from evodiv._problem.calling import Attempt, UserFunction
from evodiv._problem.constraints import read_constraints
from evodiv._problem.native import NativeFunction, is_native
from evodiv._support.arrays import FloatArray, as_count, as_flags, as_floats, as_matrix
from evodiv._support.naming import name_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_INHERITED = (
    *("bounds", "n_var", "n_obj", "integrality", "maximize", "name", "equality_tolerance"),
    *("vectorized", "_n_ineq", "_width", "_native"),
)


class Problem:
    """An optimisation problem, for `minimize`, a study or the command line.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` returns one number, or `n_obj` of them. It may be compiled, as in
        `minimize`.
    bounds : sequence of (low, high), or scipy.optimize.Bounds
    n_obj, vectorized, constraints, equalities, equality_tolerance, integrality, maximize, args
        As in `minimize`.
    n_ineq, n_eq : int
        For a simulation that yields everything at once: after its objectives, `fun` returns
        this many values that must be at most 0, and then this many that must be 0.
    name : str, optional
        Labels the problem, and tells its checkpoints from those of others.
    pareto_front : array_like of shape (k, n_obj), optional
        A sample of the true front, for plots and indicators. No algorithm sees it.
    optimum : float, optional
        The best value of a single objective, likewise.

    Examples
    --------
    >>> problem = Problem(lambda x: (x**2).sum(), [(-5, 5)] * 2, name="bowl")
    >>> problem([1, 2])
    5.0
    """

    def __init__(
        self,
        fun: Callable[..., Any] | _core.Problem,
        bounds: Any,
        *,
        n_obj: int = 1,
        vectorized: bool = False,
        constraints: Any = None,
        equalities: Any = None,
        equality_tolerance: float = _core.default_equality_tolerance,
        n_ineq: int = 0,
        n_eq: int = 0,
        integrality: ArrayLike | None = None,
        maximize: ArrayLike = False,
        args: Any = (),
        name: str | None = None,
        pareto_front: ArrayLike | None = None,
        optimum: float | None = None,
    ) -> None:
        arguments = tuple(args) if isinstance(args, tuple | list) else (args,)
        self.bounds = as_bounds(bounds)
        self.n_var = len(self.bounds)
        self.n_obj = as_count(n_obj, "n_obj", lowest=1, highest=_core.max_objectives)
        self.integrality = tuple(as_flags(integrality, self.n_var, "integrality"))
        self.maximize = tuple(as_flags(maximize, self.n_obj, "maximize"))
        self.name = name_of(fun, arguments) if name is None else str(name)
        self.optimum = None if optimum is None else float(optimum)
        self.equality_tolerance = as_tolerance(equality_tolerance)
        self._n_ineq = as_count(n_ineq, "n_ineq", highest=10**6)
        self._width = self.n_obj + self._n_ineq + as_count(n_eq, "n_eq", highest=10**6)
        self._constraints = read_constraints(
            constraints, equalities, self.n_var, vectorized=vectorized, args=arguments
        )
        self._front = None if pareto_front is None else as_matrix(pareto_front, "pareto_front")
        if self._front is not None and self._front.shape[1] != self.n_obj:
            raise ValueError(
                f"pareto_front must have {self.n_obj} columns, got shape {self._front.shape}"
            )
        self._compiled: _core.Problem | None = None
        self._values: Callable[[FloatArray], FloatArray]
        self._native = is_native(fun)
        if isinstance(fun, _core.Problem):
            self._compiled, self._values = fun, fun.objectives
        elif self._native:
            self._values = native = NativeFunction(fun, self._width, arguments)
            if not self.constrained:
                self._compiled = native.as_problem(self.bounds)
        elif callable(fun):
            self._values = UserFunction(fun, "objective", self._width, vectorized, arguments)
        else:
            raise TypeError(f"the objective must be a function, got {fun!r:.80}")
        self.vectorized = bool(vectorized)

    @property
    def constrained(self) -> bool:
        """Whether some points of the box may be infeasible."""
        return bool(self._constraints) or self._width > self.n_obj

    def evaluate(self, X: ArrayLike) -> FloatArray:
        """Return the objectives of the points in the rows of `X`, with shape (k, n_obj)."""
        return self._values(self._as_points(X))[:, : self.n_obj]

    def assess(self, X: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Return the objectives, and each point's total violation, which is 0 where feasible."""
        return self._assess(self._as_points(X))

    def examine(self, X: ArrayLike) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Return the objectives, inequalities, equalities and total violation of each row of `X`.

        Inequalities hold where they are at most 0, and equalities where they are 0.
        """
        points = self._as_points(X)
        raw, split = self._values(points), self.n_obj + self._n_ineq
        values, below, level = raw[:, : self.n_obj], raw[:, self.n_obj : split], raw[:, split:]
        if not self.constrained:
            return values, below, level, np.zeros(len(values))
        for constraint in self._constraints:
            inequalities, equalities = constraint.signed(points)
            below, level = np.hstack([below, inequalities]), np.hstack([level, equalities])
        return values, below, level, _core.total_violation(below, level, self.equality_tolerance)

    def pareto_front(self, points: int | None = None) -> FloatArray:
        """Return a sample of the true front, of at most about `points` rows if that is given."""
        if self._front is None:
            raise ValueError(f"the Pareto front of {self.name} is not known")
        wanted = len(self._front) if points is None else as_count(points, "points", lowest=1)
        return self._front[:: max(1, len(self._front) // wanted)].copy()

    def __call__(self, x: ArrayLike) -> float | FloatArray:
        """Return the objective value or values of one point."""
        point = as_floats(x, "x")
        if point.ndim != 1:
            raise ValueError(f"x must be one point, got shape {point.shape}; use evaluate(X)")
        values: FloatArray = self.evaluate(point)[0]
        return float(values[0]) if self.n_obj == 1 else values

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r}, n_var={self.n_var}, n_obj={self.n_obj})"

    def _amended(
        self,
        *,
        bounds: Any = None,
        constraints: Any = None,
        equalities: Any = None,
        equality_tolerance: float | None = None,
        integrality: ArrayLike | None = None,
        maximize: ArrayLike | None = None,
        vectorized: bool = False,
        args: Any = None,
    ) -> Problem:
        """The same objective as another problem, whose front and optimum are then unknown."""
        if args is not None:
            raise ValueError(f"args cannot be passed to {self.name}, which is a whole problem")
        amended = Problem.__new__(Problem)
        # What a subclass adds is left behind, since it may not be fit for pickling.
        vars(amended).update({name: vars(self)[name] for name in _INHERITED})
        amended._front, amended.optimum, amended._values = None, None, _ValuesOf(self)
        if bounds is not None:
            amended.bounds = as_bounds(bounds)
            if len(amended.bounds) != self.n_var:
                raise ValueError(
                    f"{self.name} has {self.n_var} variables, but bounds has {len(amended.bounds)}"
                )
        if equality_tolerance is not None:
            amended.equality_tolerance = as_tolerance(equality_tolerance)
        if integrality is not None:
            amended.integrality = tuple(as_flags(integrality, self.n_var, "integrality"))
        if maximize is not None:
            amended.maximize = tuple(as_flags(maximize, self.n_obj, "maximize"))
        amended._compiled = None
        if self._wraps and self.constrained:
            amended._values = _ValuesOf(self, assessed=True)
            amended._n_ineq, amended._width = 1, self.n_obj + 1
        amended._constraints = self._constraints + read_constraints(
            constraints, equalities, self.n_var, vectorized=vectorized, args=()
        )
        return amended

    def _as_points(self, X: ArrayLike) -> FloatArray:
        points = as_matrix(X, "X")
        if points.shape[1] != self.n_var:
            raise ValueError(
                f"{self.name} takes points of {self.n_var} variables, got shape {np.shape(X)}"
            )
        return points

    def _assess(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self._judge(points, self._values(points))

    def _attempt(self, points: FloatArray) -> Attempt:
        """Assess points for a run, which keeps those that were finished before a failure."""
        # Separate constraints come after the objective, so no point is finished before that is.
        if self._constraints or not isinstance(self._values, UserFunction) or self._wraps:
            return *self._assess(points), None
        values, error = self._values.attempt(points)
        return *self._judge(points, values), error

    @property
    def _wraps(self) -> bool:
        return type(self)._assess is not Problem._assess

    def _judge(self, points: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        if self._width == self.n_obj:
            violation = np.zeros(len(values))
        else:
            values, inequalities, equalities = np.hsplit(
                values, [self.n_obj, self.n_obj + self._n_ineq]
            )
            violation = _core.total_violation(inequalities, equalities, self.equality_tolerance)
        for constraint in self._constraints:
            missed = constraint.violation(points, self.equality_tolerance)
            with np.errstate(over="ignore"):
                violation += missed
        return values, violation


class _ValuesOf:
    """A problem's raw values, by way of the problem, since that knows how to be pickled."""

    def __init__(self, problem: Problem, *, assessed: bool = False) -> None:
        self._problem = problem
        self._assessed = assessed

    def __call__(self, points: FloatArray) -> FloatArray:
        if self._assessed:
            return np.column_stack(self._problem._assess(points))
        return self._problem._values(points)


def as_tolerance(value: object) -> float:
    """Return a checked tolerance for equality constraints."""
    if not isinstance(value, numbers.Real) or not 0 <= float(value) < np.inf:
        raise ValueError(f"equality_tolerance must be a finite number, at least 0; got {value!r}")
    return float(value)
