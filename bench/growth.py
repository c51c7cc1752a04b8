"""How time and memory grow with the population, the variables and the budget.

    python bench/growth.py

Each row is a fresh process. It runs on Linux and macOS.
"""

import json
import os
import resource
import subprocess
import sys
import time

CASES = [
    # algorithm, problem, population, variables, budget, threads
    *[
        case
        for name, problem, size, n_var, budget in [
            ("vsd-moea", "uf1", 100, 30, 100_000),
            ("de-edm", "rastrigin", 250, 30, 100_000),
            ("sms-emoa", "uf8", 100, 30, 20_000),
            ("vsd-sms-emoa", "uf8", 100, 30, 20_000),
            ("vsd-r2-emoa", "uf8", 100, 30, 20_000),
            ("cpdea", "uf8", 100, 30, 20_000),
        ]
        for case in [
            (name, problem, size, n_var, budget, 1),
            (name, problem, size, 10 * n_var, budget, 1),
            (name, problem, 10 * size, n_var, budget, 1),
            (name, problem, size, n_var, 10 * budget, 1),
        ]
    ],
    ("vsd-moea", "uf1", 10_000, 30, 30_000, 1),
    ("vsd-moea", "uf1", 10_000, 30, 30_000, 2),
    ("de-edm", "rastrigin", 10_000, 30, 50_000, 1),
    ("de-edm", "rastrigin", 10_000, 30, 50_000, 2),
]


def measure(
    name: str, problem: str, population: int, n_var: int, budget: int, threads: int
) -> None:
    import evodiv as ed

    algorithm = ed.algorithms.get(name, population=population)
    task = ed.problems.get(problem, n_var=n_var)
    wall, processor = time.perf_counter(), time.process_time()
    ed.minimize(task, algorithm=algorithm, budget=budget, seed=1)
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    print(
        f"| {name} | {population:,} | {n_var:,} | {budget:,} | {threads} "
        f"| {1e6 * processor / budget:.1f} | {1e6 * wall / budget:.1f} | {megabytes:.0f} |"
    )


def main() -> None:
    print("| algorithm | population | variables | budget | threads | CPU µs | wall µs | peak MB |")
    print("|---" * 8 + "|", flush=True)
    for case in CASES:
        threads = {"EVODIV_THREADS": str(case[-1]), "OPENBLAS_NUM_THREADS": "1"}
        subprocess.run(
            [sys.executable, __file__, json.dumps(case)], env=os.environ | threads, check=True
        )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(*json.loads(sys.argv[1]))
    else:
        main()
