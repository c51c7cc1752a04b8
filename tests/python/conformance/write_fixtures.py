"""Writes the fixtures that are missing, as after adding an algorithm or a format version.

    python tests/python/conformance/write_fixtures.py

Existing ones stand for users' files: never change or remove them.
"""

import pickle
from pathlib import Path

from conformance import CASES, Case

FIXTURES = Path(__file__).with_name("fixtures")
CURRENT = FIXTURES / "version-2"
SAVED_AFTER = 130


def fresh(case):
    return case.optimizer(history=True, archive=case.n_obj > 1)


def halfway(case):
    optimizer = fresh(case)
    while optimizer.nfev < SAVED_AFTER:
        optimizer.tell(case.values(optimizer.ask()))
    optimizer.ask()
    return optimizer


def checkpoint_name(case):
    return f"{case.name}.{case.n_obj}.ckpt"


def main():
    CURRENT.mkdir(parents=True, exist_ok=True)
    optimizer = halfway(Case("vsd-moea", 2))
    writers = {checkpoint_name(case): halfway(case).save for case in CASES} | {
        "front.json": optimizer.result().save,
        "optima.json": Case("de-edm", 1).run(optima=2).save,
        "result.pickle": lambda path: path.write_bytes(pickle.dumps(optimizer.result(), 4)),
        "optimizer.pickle": lambda path: path.write_bytes(pickle.dumps(optimizer, 4)),
    }
    for name, write in writers.items():
        if not (CURRENT / name).exists():
            write(CURRENT / name)
            print("wrote", CURRENT / name)


if __name__ == "__main__":
    main()
