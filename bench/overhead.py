"""What evodiv adds to an evaluation: the cost of a scalar call, and the gain from two workers.

    python bench/overhead.py [--only calls|workers]

The second is measured on the clock, starting the workers included, so it needs two idle cores.
"""

import argparse
import time
from functools import partial

import numpy as np

import evodiv as ed

BOX = [(-5.0, 5.0)] * 10


def seconds(work, clock):
    start = clock()
    work()
    return clock() - start


def first_variable(x):
    return x[0]


def cost_of_a_call(budget=500_000, repeats=7):
    """A scalar run, less the same run in batches and the function on ready arrays."""
    run = partial(ed.minimize, bounds=BOX, budget=budget, algorithm="de", seed=1, progress=False)
    points = list(np.zeros((budget, len(BOX))))
    works = [
        partial(run, first_variable),
        partial(run, lambda X: X[:, 0], vectorized=True),
        lambda: max(map(first_variable, points)),
        lambda: max(map(len, points)),
    ]
    times = [[seconds(work, time.process_time) for work in works] for _ in range(repeats)]
    scalar, batch, function, loop = np.min(times, axis=0) / budget * 1e6
    function -= loop
    print(
        f"a scalar call costs {scalar - batch - function:.2f} us beyond the algorithm "
        f"({batch:.2f} us) and the function ({function:.2f} us)"
    )


def five_milliseconds(x):
    """Keeps a core busy, as a simulation does."""
    end = time.thread_time() + 0.005
    while time.thread_time() < end:
        pass
    return (x**2).sum()


def gain_from_workers(budget=4000):
    run = partial(ed.minimize, five_milliseconds, BOX, budget=budget, seed=1, progress=False)
    for name in ("auto", "de-edm"):
        one, two = (
            seconds(partial(run, algorithm=name, workers=count), time.perf_counter)
            for count in (1, 2)
        )
        print(f"{name}, {budget} evaluations of 5 ms: {one:.1f} s alone, {two:.1f} s with two")
        print(f"2 workers are {one / two:.2f} times as fast as one")


def main():
    parts = {"calls": cost_of_a_call, "workers": gain_from_workers}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    for name in [only] if only else parts:
        parts[name]()


if __name__ == "__main__":
    main()
