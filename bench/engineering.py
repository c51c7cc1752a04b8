"""pymoo's engineering problems, solved by `auto` and by pymoo's own DE, NSGA-II and SMS-EMOA.

    python bench/engineering.py [--seeds 5] [--budget 20000]

One objective is judged by the best feasible value. Several are judged by hypervolume, with each
objective scaled to the non-dominated points of all runs and the reference point at 1.1.
Of pymoo's algorithms, the one with the better median is shown.
"""

import argparse
from functools import partial

import moocore
import numpy as np
import pymoo.optimize
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.problems import get_problem

import evodiv as ed

PROBLEMS = ("welded_beam", "pressure_vessel", "truss2d", "carside")


def ours(problem, budget, seed):
    return ed.minimize(problem, budget=budget, seed=seed, progress=False).X


def theirs(algorithm, problem, budget, seed):
    done = pymoo.optimize.minimize(problem, algorithm(), ("n_eval", budget), seed=seed)
    return np.atleast_2d(done.X)


def feasible_values(problem, points):
    values, constraints = problem.evaluate(points)
    if (constraints > 0).any():
        raise SystemExit(f"a run on {problem.name()} ended infeasible")
    return values


def scores(fronts):
    if fronts[0].shape[1] == 1:
        return [front.min() for front in fronts]
    best = moocore.filter_dominated(np.vstack(fronts))
    ideal, span = best.min(axis=0), np.ptp(best, axis=0)
    return [moocore.hypervolume((front - ideal) / span, ref=1.1) for front in fronts]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--budget", type=int, default=20_000)
    arguments = parser.parse_args()
    print("| problem | measure | auto | pymoo | no worse |\n|---|---|---|---|---|")
    for name in PROBLEMS:
        problem = get_problem(name)
        peers = [DE] if problem.n_obj == 1 else [NSGA2, SMSEMOA]
        fronts = [
            feasible_values(problem, solve(problem, arguments.budget, seed))
            for solve in (ours, *(partial(theirs, peer) for peer in peers))
            for seed in range(1, arguments.seeds + 1)
        ]
        table = np.reshape(scores(fronts), (-1, arguments.seeds))
        table = np.array([table[0], max(table[1:], key=np.median)])
        own, peer = np.median(table, axis=1)
        cells = [f"{np.median(row):.6g} ({row.min():.6g} to {row.max():.6g})" for row in table]
        measure, holds = (
            ("cost", own <= peer) if problem.n_obj == 1 else ("hypervolume", own >= peer)
        )
        print("|", " | ".join([name, measure, *cells, "yes" if holds else "no"]), "|", flush=True)


if __name__ == "__main__":
    main()
