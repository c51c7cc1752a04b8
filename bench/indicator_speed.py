"""Time of the indicators beside moocore's, from Python, on one core.

    python bench/indicator_speed.py [--seconds 1] [hypervolume contributions ranks nondominated]

Each cell is moocore's CPU time over ours, the best of several interleaved calls, so above 1 we are
faster. A row ends where moocore's next call is expected to take longer than `--seconds`. Results
are compared as well. "front" is the positive part of a sphere; "cloud" is a uniform cube.
"""

import argparse
import math
import time
from collections.abc import Callable
from functools import partial

import moocore
import numpy as np

from evodiv import indicators

SIZES = (100, 1_000, 10_000, 100_000)
REFERENCE = 1.1
# Ours, moocore's, and the numbers of objectives.
TASKS = {
    "hypervolume": (
        partial(indicators.hypervolume, reference=REFERENCE, force=True),
        partial(moocore.hypervolume, ref=REFERENCE),
        (2, 3, 4, 5, 6),
    ),
    "contributions": (
        partial(indicators.hypervolume_contributions, reference=REFERENCE),
        partial(moocore.hv_contributions, ref=REFERENCE),
        (2, 3),
    ),
    "ranks": (indicators.nondominated_ranks, moocore.pareto_rank, (2, 3, 4, 6)),
    "nondominated": (
        indicators.is_nondominated,
        partial(moocore.is_nondominated, keep_weakly=True),
        (2, 3, 4, 6),
    ),
}


def make_points(shape: str, count: int, n_obj: int, seed: int) -> np.ndarray:
    random = np.random.default_rng(seed)
    if shape == "cloud":
        return random.random((count, n_obj))
    points = np.abs(random.standard_normal((count, n_obj)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def race(contestants: tuple[Callable, Callable], sets: list[np.ndarray]) -> list[float]:
    """Return the seconds that each contestant takes for a set, after checking that they agree."""
    best = [math.inf, math.inf]
    for _ in range(5):
        results = []
        for place, contestant in enumerate(contestants):
            start = time.process_time()
            results.append([contestant(points) for points in sets])
            best[place] = min(best[place], time.process_time() - start)
        np.testing.assert_allclose(*np.array(results, dtype=float), rtol=1e-9, atol=1e-13)
        if sum(best) > 0.3:
            break
    return [seconds / len(sets) for seconds in best]


def row(task: str, shape: str, n_obj: int, most_seconds: float) -> list[str]:
    cells = []
    previous = math.inf
    for count in SIZES:
        # Small sets vary, or the processor would learn the branches of a single one.
        sets = [make_points(shape, count, n_obj, seed) for seed in range(max(1, 2000 // count))]
        ours, theirs = race(TASKS[task][:2], sets)
        cells.append(f"{theirs / ours:.1f} ({ours * 1e3:.3g} ms)")
        if theirs * max(10, theirs / previous) > most_seconds:
            break
        previous = theirs
    return cells + [""] * (len(SIZES) - len(cells))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("tasks", nargs="*", metavar="task", help=", ".join(TASKS))
    parser.add_argument("--seconds", type=float, default=1.0)
    arguments = parser.parse_args()
    if unknown := set(arguments.tasks) - set(TASKS):
        parser.error(f"unknown task {min(unknown)!r}")
    print("| task | objectives | set |", " | ".join(f"{count:,}" for count in SIZES), "|")
    print("|---" * (3 + len(SIZES)) + "|")
    for task in arguments.tasks or TASKS:
        for n_obj in TASKS[task][2]:
            for shape in ("front", "cloud"):
                cells = row(task, shape, n_obj, arguments.seconds)
                print("|", " | ".join([task, str(n_obj), shape, *cells]), "|", flush=True)


if __name__ == "__main__":
    main()
