"""scipy's solvers for constrained problems, on variables scaled to the unit box.

A local solver returns when it has converged, and is then called again from a new random point.
"""

import functools
import warnings

import numpy as np
from scipy import optimize

STEP = np.sqrt(np.finfo(float).eps)


class UnitProblem:
    """A problem on the unit box, which evaluates each recent point once."""

    def __init__(self, problem):
        self.problem = problem
        self.lower, self.width = problem.bounds[:, 0], np.ptp(problem.bounds, axis=1)
        self.whole = np.array(problem.integrality)
        self.bounds = [(0, 1)] * problem.n_var
        self.recent = {}

    def values(self, unit):
        key = unit.tobytes()
        if key not in self.recent:
            if len(self.recent) > 50 * len(unit):
                del self.recent[next(iter(self.recent))]
            x = self.lower + self.width * unit
            F, G, H, _ = self.problem.examine(np.where(self.whole, x.round(), x)[None])
            self.recent[key] = F[0, 0], G[0], H[0]
        return self.recent[key]

    def objective(self, unit):
        return self.values(unit)[0]

    def constraints(self, start, band):
        """The inequalities, and the equalities held to within `band`."""
        _, inequalities, equalities = self.values(start)
        below = optimize.NonlinearConstraint(lambda unit: self.values(unit)[1], -np.inf, 0)
        level = optimize.NonlinearConstraint(lambda unit: self.values(unit)[2], -band, band)
        return [below] * bool(inequalities.size) + [level] * bool(equalities.size)


def _descend(problem, seed, method, band, options):
    unit = UnitProblem(problem)
    start = np.random.default_rng(seed).random(problem.n_var)
    with warnings.catch_warnings(action="ignore"):
        optimize.minimize(
            unit.objective,
            start,
            method=method,
            bounds=unit.bounds,
            constraints=unit.constraints(start, band),
            options=options,
        )


def _examine(problem, units):
    """For each row of `units`: the objective, the inequalities, and the equalities."""
    F, G, H, _ = problem.examine(problem.bounds[:, 0] + np.ptp(problem.bounds, axis=1) * units)
    return F, G, H


def slsqp(problem, budget, seed):
    """SLSQP on scipy's forward differences, taken in one batch since that is much quicker."""
    # SLSQP often ends just outside, so most starts aim a little inside. Half of them may use the
    # tolerance of the equalities, as `auto` does.
    rng = np.random.default_rng(seed)
    margin = rng.choice([0, 1e-12, 1e-10, 1e-8])
    band = (problem.equality_tolerance - margin) * rng.integers(2)

    def sides(units):
        """The objective, then what must be at least 0, and apart from them what must be 0."""
        F, G, H = _examine(problem, units)
        if band:
            return np.hstack([F, -G - margin, band - H, band + H]), H[:, :0]
        return np.hstack([F, -G - margin]), H

    @functools.lru_cache(maxsize=4)
    def values(key):
        return [part[0] for part in sides(np.frombuffer(key)[None])]

    @functools.lru_cache(maxsize=1)
    def slopes(key):
        unit = np.frombuffer(key)
        steps = np.where(unit + STEP > 1, -STEP, STEP)
        probed = sides(unit + np.diag(steps))
        return [(part - here).T / steps for part, here in zip(probed, values(key), strict=True)]

    def part(source, side, rows):
        return lambda unit: source(unit.tobytes())[side][rows].copy()

    constraints = [
        {"type": kind, "fun": part(values, side, rows), "jac": part(slopes, side, rows)}
        for kind, side, rows in (("ineq", 0, slice(1, None)), ("eq", 1, slice(None)))
    ]
    with warnings.catch_warnings(action="ignore"):
        optimize.minimize(
            part(values, 0, 0),
            rng.random(problem.n_var),
            jac=part(slopes, 0, 0),
            method="SLSQP",
            bounds=optimize.Bounds(0, 1),
            constraints=constraints,
            options={"maxiter": 100, "ftol": 1e-12},
        )


def cobyqa(problem, budget, seed):
    options = {"maxfev": budget, "initial_tr_radius": 0.2, "final_tr_radius": 1e-8}
    _descend(problem, seed, "COBYQA", 0.0, options)


def scipy_de(problem, budget, seed):
    """scipy's differential evolution, a generation at a time."""
    known = {}

    def constraints(units):
        rows = np.atleast_2d(units.T)
        F, G, H = _examine(problem, rows)
        known.clear()
        known.update(zip(map(bytes, rows.copy(order="C")), F[:, 0], strict=True))
        return np.hstack([G, np.abs(H) - problem.equality_tolerance]).T

    with warnings.catch_warnings(action="ignore"):
        optimize.differential_evolution(
            lambda units: np.array([known[bytes(row)] for row in units.T.copy(order="C")]),
            [(0, 1)] * problem.n_var,
            constraints=optimize.NonlinearConstraint(constraints, -np.inf, 0),
            popsize=5 if budget < 1000 * problem.n_var else 15,
            maxiter=budget,
            tol=0,
            polish=False,
            vectorized=True,
            updating="deferred",
            rng=seed,
        )
