"""scipy's local solvers for problems that have a starting point `x0`, and perhaps no bounds.

Each variable is scaled by the size of its start, or by 1 for a start of 0, but by no more than its
range. The first descent begins at `x0`. Later ones begin in turn at the best point so far and at a
random point, until the budget is spent.
"""

import functools
import itertools
import warnings

import numpy as np
from scipy import optimize

STEP = np.sqrt(np.finfo(float).eps)
# A local solver often ends just outside an inequality, so it aims this far inside.
MARGINS = (1e-9, 1e-7, 1e-11)


class Scaled:
    def __init__(self, problem):
        self.problem = problem
        sizes = np.where(problem.x0 == 0, 1, abs(problem.x0))
        self.scale = np.minimum(sizes, np.ptp(problem.bounds, axis=1))
        self.lower, self.upper = problem.bounds.T / self.scale
        self.missing = abs(problem.bounds.T) >= 1e20
        sides = np.where(self.missing, [[-np.inf], [np.inf]], [self.lower, self.upper])
        self.bounds = optimize.Bounds(*sides)
        self._values = functools.lru_cache(maxsize=50 * problem.n_var)(self._values)

    def examine(self, rows):
        """The objective, the inequalities and the equalities of each row."""
        return self.problem.examine(rows * self.scale)[:3]

    def _values(self, key):
        return [part[0] for part in self.examine(np.frombuffer(key)[None])]

    def values(self, point):
        return self._values(point.tobytes())

    def descents(self, seed):
        """Yield the start and the margin of each descent."""
        random, given = np.random.default_rng(seed), self.problem.x0 / self.scale
        start, polished = given, None
        for margin in itertools.cycle(MARGINS):
            yield start.clip(self.lower, self.upper), margin
            best = self.problem.best()[0][0] / self.scale
            if start is not polished and not np.array_equal(best, polished):
                start = polished = best
            else:
                near = given + random.normal(size=len(given)) * 10 ** random.uniform(-0.5, 0.5)
                anywhere = random.uniform(self.lower, self.upper)
                start = np.where(self.missing.any(axis=0), near, anywhere)


def slsqp(problem, budget, seed):
    """SLSQP on forward differences, taken in one batch since that is much quicker."""
    scaled = Scaled(problem)

    @functools.lru_cache(maxsize=1)
    def differences(key):
        point = np.frombuffer(key)
        steps = STEP * np.maximum(abs(point), 1)
        steps = np.where(point + steps > scaled.upper, -steps, steps)
        here, probed = scaled.values(point), scaled.examine(point + np.diag(steps))
        return [(there - value).T / steps for there, value in zip(probed, here, strict=True)]

    def constraint(kind, side, margin):
        return {
            "type": kind,
            "fun": lambda point: -scaled.values(point)[side] - margin,
            "jac": lambda point: -differences(point.tobytes())[side],
        }

    for turn, (start, margin) in enumerate(scaled.descents(seed)):
        # Its first step is the gradient itself, so a large objective is scaled down. Some later
        # descents go without that, as it also loosens the test for convergence.
        size = 1 if turn % 4 == 3 else np.fmax(abs(scaled.values(start)[0][0]), 1)
        with warnings.catch_warnings(action="ignore"):
            optimize.minimize(
                lambda point, size=size: scaled.values(point)[0][0] / size,
                start,
                jac=lambda point, size=size: differences(point.tobytes())[0][0] / size,
                method="SLSQP",
                bounds=scaled.bounds,
                constraints=[constraint("ineq", 1, margin), constraint("eq", 2, 0)],
                options={"maxiter": budget, "ftol": 1e-14},
            )


def cobyqa(problem, budget, seed):
    scaled = Scaled(problem)
    options = {"maxfev": 2 * budget, "initial_tr_radius": 0.5, "final_tr_radius": 1e-8}

    def constraint(side, low, high):
        return optimize.NonlinearConstraint(lambda point: scaled.values(point)[side], low, high)

    for start, margin in scaled.descents(seed):
        limits = {1: (-np.inf, -margin), 2: (0, 0)}
        sides = [side for side in limits if scaled.values(start)[side].size]
        with warnings.catch_warnings(action="ignore"):
            optimize.minimize(
                lambda point: scaled.values(point)[0][0],
                start,
                method="COBYQA",
                bounds=scaled.bounds,
                constraints=[constraint(side, *limits[side]) for side in sides],
                options=options,
            )
