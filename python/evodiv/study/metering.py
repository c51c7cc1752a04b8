"""A problem as another library's solver sees it: counted, cut off at the budget, and recorded."""

import math
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import evodiv as ed
from evodiv.study.records import Array

# A solver may ask for a point's constraints this many points before or after its objective.
_POINTS_REMEMBERED = 20_000
_POINTS_BETWEEN_SORTS = 2_000
_HIDDEN = ("optimum", "pareto_front", "original")


class BudgetSpent(BaseException):
    """Ends a solver that asks for more than its budget; ``except Exception`` lets it pass."""


class MeteredProblem:
    """What a study passes to ``solve(problem, budget, seed)``.

    Every objective is to be minimised: maximised ones come negated. A point is moved into the
    box, and its integers are rounded, before it is evaluated. The objective and the constraints at
    one point count as one evaluation, in whatever order they are asked for; asking for the
    objective again is a new evaluation. Attributes such as `bounds`, `n_var` and `n_obj` are the
    problem's, but its optimum and its front are hidden. With typed variables, points are the values
    of its `space`, and must be valid.

    Attributes
    ----------
    nfev, remaining : int
        Evaluations spent and left.
    answer : array_like or None
        Under noise, or with several objectives, the point or points to be judged. A solver that
        may be cut off sets it as it goes; others return it. By default, the best that were seen.
    """

    def __init__(
        self,
        problem: ed.Problem,
        budget: int | None,
        time_limit: float | None = None,
        *,
        noisy: bool = False,
        watcher: Callable[["MeteredProblem"], None] | None = None,
    ) -> None:
        self._problem, self._watcher = problem, watcher
        self._budget, self._time_limit = budget or sys.maxsize, time_limit
        self._start = time.perf_counter()
        self._signs = np.where(problem.maximize, -1.0, 1.0)
        self._low, self._high = np.array(problem.bounds.T)
        self._integers = np.flatnonzero(problem.integrality)
        # Constraints that come in an Outcome show only at the first evaluation.
        self.constrained = problem.constrained
        self._recent: dict[bytes, tuple[Array, ...]] = {}
        self._unasked: set[bytes] = set()
        self._seen: list[tuple[Array, Array, Array]] = []
        self._sorted_at = 0
        self.maximize = (False,) * problem.n_obj
        self.takes_answer = noisy or problem.n_obj > 1
        self.nfev, self.refused = 0, False
        self.answer: Any = None

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name in _HIDDEN:
            raise AttributeError(f"a solver in a study cannot see the problem's {name}")
        return getattr(self._problem, name)

    def __deepcopy__(self, memo: Any) -> "MeteredProblem":
        return self  # pymoo copies its problem, and a copy would count on its own

    @property
    def elapsed(self) -> float:
        """Seconds since the run began."""
        return time.perf_counter() - self._start

    @property
    def progress(self) -> float:
        """The share of the budget or of the time that is spent, whichever is greater."""
        by_clock = self.elapsed / self._time_limit if self._time_limit else 0.0
        return max(self.nfev / self._budget, by_clock)

    @property
    def remaining(self) -> int:
        """Evaluations left."""
        late = self._time_limit and self.nfev and self.elapsed >= self._time_limit
        return 0 if late else self._budget - self.nfev

    def __call__(self, x: ArrayLike) -> Any:
        """Return the objective value of one point, or the array of its values."""
        values = self.evaluate(x)[0]
        return float(values[0]) if len(values) == 1 else values

    def evaluate(self, X: ArrayLike) -> Array:
        """Return the objectives of the points in the rows of `X`."""
        return self._ask(X, objectives=True)[0]

    def assess(self, X: ArrayLike) -> tuple[Array, Array]:
        """Return the objectives, and each point's total violation."""
        values, _, _, violation = self._ask(X, objectives=True)
        return values, violation

    def examine(self, X: ArrayLike) -> tuple[Array, ...]:
        """Return the objectives, inequalities, equalities and total violation of each row."""
        return self._ask(X, objectives=True)

    def inequalities(self, x: ArrayLike) -> Array:
        """Return the values at one point that must be at most 0."""
        return np.array(self._ask(x, objectives=False)[1][0])

    def equalities(self, x: ArrayLike) -> Array:
        """Return the values at one point that must be 0."""
        return np.array(self._ask(x, objectives=False)[2][0])

    def inside(self, X: ArrayLike) -> Array:
        """Return the points that are evaluated for the rows of `X`."""
        if self._problem.space is not None:
            return np.asarray(self._problem.space.to_rows(X))
        points = np.array(X, dtype=float, ndmin=2)
        if points.shape[1:] != self._low.shape:
            raise ValueError(f"expected points of {len(self._low)} variables, got {points.shape}")
        if len(self._integers):
            points[:, self._integers] = points[:, self._integers].round()
        np.fmin(np.fmax(points, self._low, out=points), self._high, out=points)
        return points

    def best(self) -> tuple[Array, Array, Array]:
        """Return the best points seen, with their values in the problem's senses and violations."""
        if not self._seen:
            raise ValueError("the solver evaluated no point")
        X, F, violation = map(np.concatenate, zip(*self._seen, strict=True))
        kept = best_rows(F * self._signs, violation)
        self._seen, self._sorted_at = [(X[kept], F[kept], violation[kept])], self.nfev
        return self._seen[0]

    def _ask(self, X: ArrayLike, *, objectives: bool) -> tuple[Array, ...]:
        points = self.inside(X)
        if self.nfev and not self.constrained:
            return self._spend(points) if objectives else (np.empty((1, 0)),) * 3
        keys = [point.tobytes() for point in points]
        paid = self._unasked if objectives else self._recent
        if new := [row for row, key in enumerate(keys) if key not in paid]:
            for row, *parts in zip(new, *self._spend(points[new]), strict=True):
                self._recent[keys[row]] = tuple(parts)
                self._unasked.add(keys[row])
        if objectives:
            self._unasked.difference_update(keys)
        found = tuple(map(np.array, zip(*map(self._recent.__getitem__, keys), strict=True)))
        if len(self._recent) > 2 * _POINTS_REMEMBERED:
            self._recent = dict(list(self._recent.items())[-_POINTS_REMEMBERED:])
            self._unasked &= self._recent.keys()
        return found

    def _spend(self, points: Array) -> tuple[Array, ...]:
        allowed = points[: self.remaining]
        if len(allowed):
            values, inequalities, equalities, violation = self._problem.examine(allowed)
            self.nfev += len(allowed)
            self.constrained = self.constrained or inequalities.size + equalities.size > 0
            self._seen.append((allowed, values, violation.copy()))
            if self.nfev - self._sorted_at > max(_POINTS_BETWEEN_SORTS, len(self._seen[0][0])):
                self.best()
            if self._watcher:
                self._watcher(self)
        if len(allowed) < len(points):
            self.refused = True
            raise BudgetSpent
        return values * self._signs, inequalities, equalities, violation


def best_rows(costs: Array, violation: Array) -> Any:
    """Return the rows that violate least and that no such row dominates; NaN ranks last."""
    missed = np.where(np.isnan(costs).any(axis=1) | np.isnan(violation), math.inf, violation)
    rows = np.flatnonzero(missed == missed.min())
    if missed.min() > 0:
        return rows[:1]
    if costs.shape[1] == 1:
        return rows[[costs[rows, 0].argmin()]]
    finite = np.nan_to_num(costs[rows])
    distinct = np.sort(np.unique(finite, axis=0, return_index=True)[1])
    return rows[distinct[ed.indicators.is_nondominated(finite[distinct])]]
