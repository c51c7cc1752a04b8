"""Adapts our problems for libraries that only minimise, and may not round integers."""

from __future__ import annotations

from typing import Any

import numpy as np

from evodiv._problem.problem import Problem
from evodiv._problem.spaces import Real, Simplex
from evodiv._support.arrays import FloatArray, as_matrix


class Exported:
    """Maximised objectives are negated, and all constraints become one: the total violation."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.integral = np.array(problem.integrality)
        if problem.space is not None and problem.space.lone:
            self.integral |= not isinstance(next(iter(problem.space.values())), Real | Simplex)
        self.signs = np.where(problem.maximize, -1.0, 1.0)
        lower, upper = problem.bounds.T
        self.lower = np.where(self.integral, np.ceil(lower), lower)
        self.upper = np.where(self.integral, np.floor(upper), upper)

    def assess(self, X: Any) -> tuple[FloatArray, FloatArray]:
        points = list(X)
        if not isinstance(points[0], dict):
            rows = as_matrix(X, "X")
            points = np.where(self.integral, rows.round(), rows)  # type: ignore[assignment]
        values, violation = self.problem.assess(points)
        return values * self.signs, violation

    def __deepcopy__(self, memo: dict[int, Any]) -> Exported:
        # Both libraries copy problems freely; ours hold no state, but may hold a lock.
        return self
