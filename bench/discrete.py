"""Measure `auto` on discrete problems with compiled costs; docs/results/discrete.md has results.

python bench/discrete.py time --seconds 3    against annealing at equal processor time
python bench/discrete.py own-time            microseconds an evaluation beside the cost
python bench/discrete.py threads             the pace of two threads
python bench/discrete.py constraints         stated constraints against fixed penalties
"""

import argparse
import re
import sys
import time

import numpy as np
from families import discrete, discrete_constraints, spaces
from numba import carray, cfunc, njit
from peers.spaces import HEATS, MOVES, anneal

import evodiv as ed

PENALTIES = (1, 3, 10, 30, 100)
PILOT_SHARE = 0.15


def timed(function, *arguments, clock=time.process_time, **options):
    start = clock()
    return function(*arguments, **options), clock() - start


def compiled(problem):
    kernel, (first, second) = problem.kernel, problem.data

    @cfunc("float64(intc, CPointer(float64))")
    def cost(n, x):
        return kernel(carray(x, n).astype(np.int64), first, second)

    return cost


def solve(cost, problem, budget, seed, **options):
    return ed.minimize(
        cost, problem.space["x"], budget=int(budget), seed=seed, progress=False, **options
    )


def win_share(ours, theirs):
    return np.mean((1 - np.sign(np.subtract.outer(ours, theirs))) / 2)


def equal_time(problem, options):
    """A time limit counts the time on the wall, so each budget comes from the run before."""
    moves = np.array([MOVES.index(move) for move in problem.moves])
    n, cost, seconds = problem.n_var, compiled(problem), options.seconds

    def annealed(heat, budget, seed):
        task = (problem.kernel, *problem.data, n, n, False, moves)
        return anneal(*task, heat, int(budget), seed)[1]

    annealed(0.1, 1, 0)
    pace = 20_000 / timed(annealed, 0.1, 20_000, 0)[1]
    pilot = PILOT_SHARE * seconds * pace
    heat = options.heat or min(HEATS, key=lambda heat: annealed(heat, pilot, 0))
    solvers = {
        "auto": lambda budget, seed: solve(cost, problem, budget, seed).fun,
        f"annealing at {heat}": lambda budget, seed: annealed(heat, budget, seed),
    }
    values = []
    for name, solver in solvers.items():
        budget, runs = 0.4 * seconds * pace, []
        for seed in range(options.seeds + 1):
            value, spent = timed(solver, budget, seed)
            runs.append((value, spent, budget))
            budget *= seconds / spent
        values.append(np.array(runs)[1:, 0])
        value, spent, budget = np.median(runs[1:], axis=0)
        print(f"  {name}: median {value:.0f} in {spent:.2f} s, {budget:.3g} evaluations")
    print(f"  win share {win_share(*values):.2f}")


@njit
def _repeat(cost, rows, count):
    total = 0.0
    for call in range(count):
        total += cost(rows.shape[1], rows[call % len(rows)].ctypes)
    return total


def own_time(problem, options):
    """The cost is timed by itself on the run's last population."""
    cost, budget = compiled(problem), options.budget or 3_000_000
    result, spent = timed(solve, cost, problem, budget, 1)
    rows = np.ascontiguousarray(result.population)
    _repeat(cost.ctypes, rows, 1)
    alone = timed(_repeat, cost.ctypes, rows, budget // 20)[1] * 20
    print(f"  own {1e6 * (spent - alone) / budget:.2f} µs, cost {1e6 * alone / budget:.2f} µs")


def threads(problem, options):
    task = (compiled(problem), problem, options.budget or 300_000, 1)
    one, two = (timed(solve, *task, workers=n, clock=time.perf_counter)[1] for n in (1, 2))
    print(f"  {1e6 * one / task[2]:.1f} µs an evaluation; two threads are {one / two:.2f} as fast")


def constraints(problem, options):
    """A run that ends infeasible has the value inf."""

    def values(form):
        budget, seeds = options.budget or 300_000, range(1, options.seeds + 1)
        return [
            problem.value(ed.minimize(form, budget=budget, seed=seed, progress=False).X[0])
            for seed in seeds
        ]

    stated = values(problem.stated())
    print(f"  stated: median {np.median(stated):.1f}, worst {max(stated):.1f}")
    for weight in PENALTIES:
        fixed = values(problem.penalised(weight))
        share = win_share(*np.nan_to_num([stated, fixed], posinf=1e300))
        print(f"  weight {weight}: median {np.median(fixed):.1f}; the stated form wins {share:.2f}")


MEASURES = {
    "time": equal_time,
    "own-time": own_time,
    "threads": threads,
    "constraints": constraints,
}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("measure", choices=MEASURES)
    parser.add_argument("--only", default="", metavar="REGEX", help="of the problems' names")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--heat", type=float, help="of annealing; by default that of pilot runs")
    parser.add_argument("--budget", type=int)
    parser.add_argument("--tuning", action="store_true", help="take generated orders")
    options = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    orders = spaces.long_orders if options.tuning else discrete.orders
    is_constrained = options.measure == "constraints"
    for problem in discrete_constraints.problems() if is_constrained else orders():
        if re.search(options.only, problem.name):
            print(problem.name)
            MEASURES[options.measure](problem, options)


if __name__ == "__main__":
    main()
