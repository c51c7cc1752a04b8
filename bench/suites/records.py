"""The final values of runs: a CSV file for each solver on each suite."""

import csv
import math
from pathlib import Path
from typing import NamedTuple

STORED = Path(__file__).resolve().parents[1] / "stored"
SCRATCH = STORED.parents[1] / "results" / "suites"


class Record(NamedTuple):
    """A run that failed has an infinite value and violation, and so loses."""

    problem: str
    budget: str
    seed: int
    value: float
    violation: float
    seconds: float

    @property
    def failed(self):
        return self.violation == math.inf


def read(path):
    if not path.exists():
        return []
    with path.open(newline="") as file:
        rows = list(csv.reader(file))[1:]
    return [
        Record(name, budget, int(seed), *map(float, rest)) for name, budget, seed, *rest in rows
    ]


def write(path, records):
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".part")
    with draft.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(Record._fields)
        for *key, value, violation, seconds in sorted(records):
            writer.writerow([*key, f"{value:.12g}", f"{violation:.6g}", f"{seconds:.2g}"])
    draft.replace(path)


def files(use, suite):
    """The file of each label. A stored one hides a scratch file of the same name."""
    folders = (SCRATCH / use / suite, STORED / use / suite)
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.csv"))}
