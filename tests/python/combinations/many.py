"""Checks many random combinations in one process, under caps on time and memory.

    python tests/python/combinations/many.py FIRST COUNT

Each failure is printed with its seed. A case that hangs in compiled code ends the process.
"""

import faulthandler
import resource
import sys
import tempfile
import time
import traceback
from pathlib import Path

from promises import MOST_SECONDS, check_case

MOST_BYTES = 4 * 2**30


def main(first, count):
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    faulthandler.enable()
    failures = 0
    for seed in range(first, first + count):
        print(f"case {seed}", end="\r", file=sys.stderr, flush=True)
        faulthandler.dump_traceback_later(5 * MOST_SECONDS, exit=True)
        with tempfile.TemporaryDirectory() as folder:
            try:
                check_case(seed, Path(folder))
            except Exception:
                failures += 1
                print(traceback.format_exc(limit=-2), flush=True)
    print(f"{failures} of {count} cases failed, in {time.process_time():.0f} s of processor time")
    return failures != 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
