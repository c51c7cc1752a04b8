"""How busy asynchronous workers are kept, on a simulated clock and on the real one.

    python bench/busy_workers.py

A run is measured until its last evaluation ends, so the wait for the last long ones counts as idle.
"""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from peers.many_workers import simulate, suggestions_of

import evodiv as ed

ALGORITHMS = [("auto", 1), ("auto", 2), ("de-edm", 1), ("vsd-moea", 2), ("avsd-moead", 2)]
BOX = [(-5, 5)] * 10


def bowls(x, n_obj):
    return [(x - centre) @ (x - centre) for centre in range(n_obj)]


def on_a_simulated_clock(name, n_obj, budget, seed):
    optimizer = ed.Optimizer(BOX, n_obj=n_obj, budget=budget, algorithm=name, seed=seed)
    suggest = suggestions_of(optimizer)
    return simulate(lambda x: bowls(x, n_obj), suggest, optimizer.report, seed)


def on_sleeping_threads(name, n_obj, workers, budget, length):
    slept = []

    def objective(x):
        slept.append(seconds := length())
        time.sleep(seconds)
        return bowls(x, n_obj)

    with ThreadPoolExecutor(workers) as threads:
        began = time.perf_counter()
        ed.minimize(
            objective, BOX, n_obj, budget=budget, algorithm=name, workers=threads, asynchronous=True
        )
        return sum(slept) / (workers * (time.perf_counter() - began))


def main():
    lengths = np.random.default_rng(1)
    for name, n_obj in ALGORITHMS:
        shares = [
            np.mean([on_a_simulated_clock(name, n_obj, 3000, seed) for seed in range(3)]),
            on_sleeping_threads(name, n_obj, 32, 10_000, lambda: 0.02 * lengths.lognormal()),
            on_sleeping_threads(name, n_obj, 1000, 20_000, lambda: 1.0),
        ]
        cases = ("32 simulated", "32 sleeping threads", "1,000 threads of a second")
        listed = "; ".join(
            f"{case}: {share:.1%}" for case, share in zip(cases, shares, strict=True)
        )
        print(f"{name}, {n_obj} objectives. {listed}", flush=True)


if __name__ == "__main__":
    main()
