"""scipy's solvers for constrained problems, on variables scaled to the unit box.

A local solver returns when it has converged, and is then called again from a new random point.
"""

import warnings

import numpy as np
from scipy import optimize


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


def slsqp(problem, budget, seed):
    # Every other start may use the tolerance of the equalities, as `auto` does.
    band = 0.999999 * problem.equality_tolerance * (seed % 2)
    _descend(problem, seed, "SLSQP", band, {"maxiter": 100, "ftol": 1e-12})


def cobyqa(problem, budget, seed):
    options = {"maxfev": budget, "initial_tr_radius": 0.2, "final_tr_radius": 1e-8}
    _descend(problem, seed, "COBYQA", 0.0, options)


def scipy_de(problem, budget, seed):
    unit = UnitProblem(problem)
    with warnings.catch_warnings(action="ignore"):
        optimize.differential_evolution(
            unit.objective,
            unit.bounds,
            constraints=unit.constraints(np.full(problem.n_var, 0.5), problem.equality_tolerance),
            popsize=5 if budget < 1000 * problem.n_var else 15,
            maxiter=budget,
            tol=0,
            polish=False,
            rng=seed,
        )
