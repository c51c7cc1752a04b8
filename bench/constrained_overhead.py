"""The optimiser's own time for an evaluation with 10 variables and 10 constraints.

    python bench/constrained_overhead.py

Both solvers call the same Python function one point at a time. Its time is measured apart and
taken off.
"""

import time
import warnings

import numpy as np
from families.constrained import Wedge
from scipy import optimize

import evodiv as ed

WEDGE = Wedge(10, 0, active=0.5)
PROBLEM = WEDGE.problem("convex")


def ours(budget):
    return ed.minimize(PROBLEM, budget=budget, seed=1, progress=False).nfev


def slsqp(budget):
    rng, known = np.random.default_rng(1), {}

    def values(unit):
        key = unit.tobytes()
        if key not in known:
            known[key] = WEDGE(unit * 5 * WEDGE.units)
        return known[key]

    while len(known) < budget:
        optimize.minimize(
            lambda unit: values(unit)[0],
            rng.uniform(-1, 1, 10),
            method="SLSQP",
            bounds=optimize.Bounds(-1, 1),
            constraints={"type": "ineq", "fun": lambda unit: -values(unit)[1:]},
        )
    return len(known)


def function_alone(budget):
    for _ in range(budget):
        WEDGE(WEDGE.units)
    return budget


def microseconds_each(solve, budget):
    start = time.process_time()
    evaluations = solve(budget)
    return 1e6 * (time.process_time() - start) / evaluations


def main():
    warnings.simplefilter("ignore")
    print("| budget | auto | SLSQP |\n|---|---|---|")
    for budget in (2000, 20_000):
        alone = microseconds_each(function_alone, budget)
        cells = [f"{microseconds_each(solve, budget) - alone:.1f} µs" for solve in (ours, slsqp)]
        print(f"| {budget:,} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
