"""Problems whose constraints are all linear, with their exact optima.

Those of `tuning` are of the kinds that `auto` was tuned on; those of `validation` are not.
"""

import numpy as np
from scipy import optimize

import evodiv as ed


def _linear(name, costs, rows, *, most=1, integers=None):
    """A linear objective, whose optimum HiGHS proves."""
    whole = np.arange(len(costs)) < (len(costs) if integers is None else integers)
    exact = optimize.milp(costs, constraints=rows, bounds=(0, most), integrality=whole)
    return ed.Problem(
        costs.dot,
        [(0, most)] * len(costs),
        constraints=rows,
        integrality=whole,
        name=name,
        optimum=exact.fun,
    )


def _margins(rows, columns):
    """The matrices that sum each row and each column of a flattened table."""
    return np.kron(np.eye(rows), np.ones(columns)), np.kron(np.ones(rows), np.eye(columns))


def _portfolio(n, rng):
    factors = rng.normal(0.5, 1, (5, n))
    covariance = factors.T @ factors + np.diag(rng.uniform(0.1, 1, n))
    bounds, total = [(0, 1)] * n, optimize.LinearConstraint(np.ones(n), 1, 1)
    exact = optimize.minimize(
        lambda x: (x @ covariance @ x, 2 * covariance @ x),
        np.full(n, 1 / n),
        jac=True,
        bounds=bounds,
        constraints=total,
        tol=1e-14,
    )
    return ed.Problem(
        lambda x: x @ covariance @ x,
        bounds,
        constraints=total,
        name=f"portfolio-{n}",
        optimum=exact.fun,
    )


def tuning():
    rng = np.random.default_rng(1)
    within = optimize.LinearConstraint

    def costs(n):
        return rng.uniform(1, 100, n)

    return [
        _linear("assignment-10", costs(100), within(np.vstack(_margins(10, 10)), 1, 1)),
        _linear("assignment-20", costs(400), within(np.vstack(_margins(20, 20)), 1, 1)),
        _linear("6-of-60", costs(60), within(np.ones(60), 6, 6)),
        _linear("knapsacks", -costs(80), within(rng.uniform(1, 50, (5, 80)), ub=600)),
        _linear("transport", costs(36), within(np.vstack(_margins(6, 6)), 40, 40), most=40),
        _portfolio(30, rng),
        _portfolio(100, rng),
    ]


def validation():
    rng = np.random.default_rng(2)
    within = optimize.LinearConstraint
    agents, jobs = _margins(5, 20)
    loads = within(agents * rng.integers(5, 25, 100), ub=50)
    cover = within(rng.random((40, 100)) < 0.08, lb=1)
    sizes = rng.integers(1, 30, (2, 50))
    totals = sizes @ rng.integers(2, size=50)
    return [
        _linear("loaded-agents", rng.uniform(10, 50, 100), [within(jobs, 1, 1), loads]),
        _linear("covering", rng.uniform(1, 100, 100), cover),
        _linear("exact-totals", rng.uniform(1, 100, 50), within(sizes, totals, totals)),
        _linear(
            "diet", rng.uniform(1, 9, 30), within(rng.random((12, 30)), 10), most=5, integers=10
        ),
    ]
