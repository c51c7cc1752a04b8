"""The time and memory that the report of a large study takes.

    python bench/study_report.py FOLDER [--seeds 500] [--samples 10]

The study has 20 problems and 10 algorithm settings, so 500 seeds make 100,000 runs. Five seeds are
run; the others are copies of them in the store, with slightly changed scores. The target is a
minute and 1 GB.
"""

import argparse
import resource
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

from study_overhead import ALGORITHMS, BUDGET, PROBLEMS

import evodiv as ed

REAL_SEEDS = 5


def copy_runs(folder: Path, seeds: int) -> None:
    with closing(sqlite3.connect(folder / "study.sqlite")) as store, store:
        for table in ("runs", "samples", "scores"):
            key, *rest = (row[1] for row in store.execute(f"PRAGMA table_info({table})"))
            store.execute(f"CREATE TEMP TABLE real_{table} AS SELECT * FROM {table}")
            jitter = "final * (1 + random() / 1e21)"
            columns = ", ".join(jitter if column == "final" else column for column in rest)
            renamed = f"substr({key}, 1, 25) || (substr({key}, 26) + ?)"
            for shift in range(REAL_SEEDS, seeds, REAL_SEEDS):
                copy = f"INSERT INTO {table} SELECT {renamed}, {columns} FROM real_{table}"
                store.execute(copy, [shift])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=500)
    parser.add_argument("--samples", type=int, default=10)
    options = parser.parse_args()
    if not options.folder.exists():
        design = {"problems": PROBLEMS, "algorithms": ALGORITHMS, "budget": BUDGET}
        design["samples"] = options.samples
        ed.study.run(design | {"seeds": REAL_SEEDS}, options.folder, workers=1)
        copy_runs(options.folder, options.seeds)
        ed.study.run(design | {"seeds": options.seeds}, options.folder, limit=0)
    runs = ed.study.load(options.folder).status.finished
    command = [sys.executable, "-m", "evodiv", "study", "report", options.folder]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    print(f"{runs:,} runs: {seconds:.0f} s of processor time, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
