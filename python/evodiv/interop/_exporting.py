"""One of our problems as libraries see it that only minimise, and may not round."""

from __future__ import annotations

from typing import Any

import numpy as np

from evodiv._problem.problem import Problem
from evodiv._support.arrays import FloatArray, as_matrix


class Exported:
    """Maximised objectives are negated, and all constraints become one: the total violation."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.integral = np.array(problem.integrality)
        self.signs = np.where(problem.maximize, -1.0, 1.0)
        lower, upper = problem.bounds.T
        self.lower = np.where(self.integral, np.ceil(lower), lower)
        self.upper = np.where(self.integral, np.floor(upper), upper)

    def assess(self, X: Any) -> tuple[FloatArray, FloatArray]:
        points = as_matrix(X, "X")
        values, violation = self.problem.assess(np.where(self.integral, points.round(), points))
        return values * self.signs, violation

    def __deepcopy__(self, memo: dict[int, Any]) -> Exported:
        # Both libraries copy problems freely; ours hold no state, but may hold a lock.
        return self
