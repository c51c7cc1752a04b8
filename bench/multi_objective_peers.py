"""Quality and CPU time of the multi-objective baselines beside pymoo's, at equal settings."""

from __future__ import annotations

import argparse
import time

import numpy as np
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.core.algorithm import Algorithm
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import evodiv as ed

POPULATION = 100
OURS = {
    "nsga-iii": {},
    "spea2": {},
    "sms-emoa": {"batch": POPULATION, "mating": "tournament"},
    "moead": {"neighbor_probability": 0.9, "normalize": False},
}


def peer(name: str, problem: ed.Problem) -> Algorithm:
    """Return pymoo's algorithm with our weights and operators."""
    weights = ed.weights.uniform(POPULATION, problem.n_obj)
    operators = {
        "crossover": SBX(prob=1.0, eta=20),
        "mutation": PM(prob=1.0, prob_var=1 / problem.n_var, eta=20),
    }
    if name == "nsga-iii":
        return NSGA3(weights, **operators)
    if name == "moead":
        return MOEAD(weights, decomposition=Tchebicheff(), **operators)
    return {"spea2": SPEA2, "sms-emoa": SMSEMOA}[name](pop_size=POPULATION, **operators)


def compare(name: str, benchmark: str, budget: int, seeds: int) -> str:
    """Return a table row: mean hypervolume ratio and microseconds per evaluation of both."""
    problem = ed.problems.get(benchmark)
    settings = ed.algorithms.get(name, crossover_probability=1.0, crossover_eta=20, **OURS[name])
    theirs = get_problem(benchmark, n_var=problem.n_var)
    figures = []
    for seed in range(1, seeds + 1):
        start = time.process_time()
        our_front = ed.minimize(problem, algorithm=settings, budget=budget, seed=seed).F
        middle = time.process_time()
        their_front = minimize(theirs, peer(name, problem), ("n_eval", budget), seed=seed).F
        seconds = np.diff([start, middle, time.process_time()])
        ratios = [ed.indicators.hypervolume_ratio(F, problem) for F in (our_front, their_front)]
        figures.append([*ratios, *(1e6 * seconds / budget)])
    row = "| {} | {} | {:.3f} | {:.3f} | {:.1f} | {:.0f} |"
    return row.format(name, benchmark, *np.mean(figures, axis=0))


def main() -> None:
    """Print the comparison as a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=int, default=25_000)
    parser.add_argument("--seeds", type=int, default=11)
    parser.add_argument("--problems", nargs="+", default=["zdt1", "dtlz2"])
    parser.add_argument("--algorithms", nargs="+", default=list(OURS), choices=list(OURS))
    arguments = parser.parse_args()
    print("| algorithm | problem | ratio | pymoo's | µs | pymoo's |\n|---|---|---|---|---|---|")
    for name in arguments.algorithms:
        for benchmark in arguments.problems:
            print(compare(name, benchmark, arguments.budget, arguments.seeds), flush=True)


if __name__ == "__main__":
    main()
