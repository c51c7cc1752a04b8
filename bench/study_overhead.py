"""What a study adds to its runs.

    python bench/study_overhead.py [--workers 2] [--seeds 50]

The study has 20 problems, 10 algorithm settings and, by default, 50 seeds: 10,000 short runs. Its
overhead is all that it takes beyond the time inside `minimize`: starting workers, indicators,
messages, and a transaction for each run. The target is 20 ms a run.
"""

import argparse
import os
import platform
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager

import evodiv as ed
from evodiv import study

PROBLEMS = ["zdt1", "zdt2", "zdt3", "zdt4", "zdt6", "uf[1-7]", {"name": "wfg[1-8]", "n_obj": 2}]
ALGORITHMS = [
    {"name": "nsga-ii", "population": 20},
    {"name": "vsd-moea", "population": 20, "sweep": {"itv": [i / 10 for i in range(9)]}},
]
BUDGET = 200


@contextmanager
def timed() -> Iterator[dict[str, float]]:
    """Measure wall time, and the CPU time of this process and of its finished children."""
    seconds: dict[str, float] = {}
    wall, cpu = time.perf_counter(), sum(os.times()[:4])
    yield seconds
    seconds.update(wall=time.perf_counter() - wall, cpu=sum(os.times()[:4]) - cpu)


def settings_of(name: str, **options: object) -> ed.algorithms.Algorithm:
    return ed.algorithms.get(name, **options)


def bare_cpu_seconds(results: study.Results, seeds: int) -> float:
    """Return the mean CPU time of the study's runs when `minimize` is called in a plain loop."""
    problems = {
        facts.label: ed.problems.get(facts.name, **facts.settings)
        for facts in results.catalogue.problems
    }
    runs = [
        (problems[cell.problem], settings_of(**cell.settings), seed)
        for cell in results.catalogue.cells
        for seed in range(1, seeds + 1)
    ]
    with timed() as bare:
        for problem, algorithm, seed in runs:
            ed.minimize(problem, algorithm=algorithm, budget=BUDGET, seed=seed, progress=False)
    return bare["cpu"] / len(runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=50)
    options = parser.parse_args()
    design = {"problems": PROBLEMS, "algorithms": ALGORITHMS, "budget": BUDGET}
    with tempfile.TemporaryDirectory(dir=".") as folder:
        with timed() as whole:
            results = study.run(design | {"seeds": options.seeds}, folder, workers=options.workers)
        bare = bare_cpu_seconds(results, min(options.seeds, 5))
    status = results.status
    if status.finished != status.planned:
        raise SystemExit(f"runs failed: {status.errors}")
    runs = status.finished
    wall = (whole["wall"] - status.seconds_spent / options.workers) / runs
    load = f", load {os.getloadavg()[0]:.1f}" if hasattr(os, "getloadavg") else ""
    print(f"{platform.machine()}, {os.cpu_count()} cores{load}, {options.workers} workers")
    print(f"{runs:,} runs of {1e3 * bare:.1f} ms of CPU each")
    print(
        f"overhead a run: {1e3 * (whole['cpu'] / runs - bare):.1f} ms CPU, {1e3 * wall:.1f} ms wall"
    )


if __name__ == "__main__":
    main()
