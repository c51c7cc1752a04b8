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
    ("vsd-moea", "uf1", 100, 30, 200_000, 1),
    ("vsd-moea", "uf1", 100, 30, 2_000_000, 1),
    ("vsd-moea", "uf1", 100, 300, 200_000, 1),
    ("vsd-moea", "uf1", 100, 1200, 50_000, 1),
    ("vsd-moea", "uf1", 1000, 30, 200_000, 1),
    ("vsd-moea", "uf1", 10_000, 30, 100_000, 1),
    ("vsd-moea", "uf1", 10_000, 30, 100_000, 2),
    ("de-edm", "rastrigin", 250, 30, 500_000, 1),
    ("de-edm", "rastrigin", 250, 30, 5_000_000, 1),
    ("de-edm", "rastrigin", 250, 300, 200_000, 1),
    ("de-edm", "rastrigin", 250, 1200, 50_000, 1),
    ("de-edm", "rastrigin", 2500, 30, 250_000, 1),
    ("de-edm", "rastrigin", 10_000, 30, 150_000, 1),
    ("de-edm", "rastrigin", 10_000, 30, 150_000, 2),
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
