"""The thesis's experiments with menus, which run by the clock on data that is not shipped."""

import itertools
import time
from pathlib import Path
from typing import Any

import evodiv as ed
from evodiv.study.entries import fits
from evodiv.study.published.index import Published
from evodiv.study.store import open_store

# Seconds for each run, by problem.
TIME_LIMITS = {
    "cafeteria": {"20 days": 3_600, "40 days": 9_000, "60 days": 18_000},
    "cianna": {"20 days": 18_000, "40 days": 18_000, "60 days": 18_000},
}
REDUCED_SECONDS, REDUCED_SEEDS = 1, 3


def menu_runs(
    table: Published, data: Path, out: Path, seeds: int, seconds: float | None, only: list[str]
) -> list[dict[str, Any]]:
    """Return a row for each run of `table`, making those that the store in `out` lacks."""
    tables = ed.menu.read(data / table.study if (data / table.study).is_dir() else data)
    cells = [(row["problem"], row["algorithm"]) for row in table.figures()]
    for pattern in only:
        if not any(fits(pattern, *cell) for cell in cells):
            raise ValueError(f"no problem or algorithm of {table.name} matches {pattern!r}")
    for side in (0, 1):
        cells = [cell for cell in cells if any(fits(p, cell[side]) for p in only)] or cells
    rows = []
    with open_store(out, write=True) as store:
        stored = store.imports()
        for seed, (problem, algorithm) in itertools.product(range(1, seeds + 1), cells):
            limit = seconds or TIME_LIMITS[table.study][problem]
            key = f"{problem}, {algorithm}, seed {seed}, {limit:g} s"
            if key not in stored:
                replacement, crossover, *rate = algorithm.split()
                solver = ed.menu.Memetic(
                    replacement=replacement,
                    crossover=crossover,
                    crossover_rate=float(rate[0]) if rate else None,
                )
                found = ed.menu.plan(
                    tables,
                    days=int(problem.split()[0]),
                    time_limit=limit,
                    seed=seed,
                    solver=solver,
                    clock=time.process_time,
                )
                value = found.score if table.study == "cafeteria" else found.fitness
                run = {"problem": problem, "algorithm": algorithm, "seed": seed}
                run["best"] = value if found.feasible else float("inf")
                stored[key] = {"better": {"best": "lower"}, "rows": [run]}
                store.put_import(key, stored[key])
            rows += stored[key]["rows"]
    return rows
