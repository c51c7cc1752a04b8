"""Time per evaluation of the CEC2014 functions beside pygmo's, or of any built-in problems.

    python bench/cec_speed.py
    python bench/cec_speed.py uf1 wfg9 cec2017-f30

evodiv is called from Python on batches of 250 points. pygmo gets all 5,000 points in one call of
`thread_bfe`, its fastest route from Python. Times are CPU time, the best of interleaved rounds.
"""

import argparse
import functools
import time
from collections.abc import Callable

import numpy as np

import evodiv as ed

ROUNDS = 3
BATCH = 250
REPEATS = 20


def uniform_points(problem: ed.Problem) -> np.ndarray:
    lower, upper = problem.bounds.T
    return np.random.default_rng(1).uniform(lower, upper, (REPEATS * BATCH, problem.n_var))


def in_batches(problem: ed.Problem, X: np.ndarray) -> Callable[[], object]:
    batches = np.split(X, REPEATS)
    return lambda: [problem.evaluate(batch) for batch in batches]


def nanoseconds(*calls: Callable[[], object]) -> list[float]:
    """The time per point of each call, which evaluates `REPEATS` batches."""
    best = [np.inf] * len(calls)
    for _ in range(ROUNDS):
        for index, call in enumerate(calls):
            start = time.process_time()
            call()
            best[index] = min(best[index], time.process_time() - start)
    return [1e9 * seconds / (REPEATS * BATCH) for seconds in best]


def compare_with_pygmo(n_var: int) -> None:
    import pygmo

    batch_evaluator = pygmo.bfe(pygmo.thread_bfe())
    print(f"{n_var} variables: function, evodiv ns, pygmo ns, ratio")
    ratios = []
    for number in range(1, 31):
        problem = ed.problems.get(f"cec2014-f{number}", n_var=n_var)
        peer = pygmo.problem(pygmo.cec2014(number, n_var))
        X = uniform_points(problem)
        ours, theirs = nanoseconds(
            in_batches(problem, X),
            functools.partial(batch_evaluator, peer, X.ravel()),
        )
        ratios.append(theirs / ours)
        print(f"F{number:<3}{ours:9.0f}{theirs:9.0f}{ratios[-1]:8.1f}")
    print(f"geometric mean {np.exp(np.log(ratios).mean()):.1f}, least {min(ratios):.1f}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("problems", nargs="*", help="time only these, without pygmo")
    names = parser.parse_args().problems
    for name in names:
        problem = ed.problems.get(name)
        (ours,) = nanoseconds(in_batches(problem, uniform_points(problem)))
        print(f"{problem.name:<14}{ours:7.0f} ns")
    if not names:
        for n_var in (10, 30):
            compare_with_pygmo(n_var)


if __name__ == "__main__":
    main()
