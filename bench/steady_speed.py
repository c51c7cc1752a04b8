"""Time per evaluation of the steady-state algorithms, beside another installation of evodiv.

    python bench/steady_speed.py OTHER_PYTHON [--repeats 3] [--budget 50000]

The two are timed in turn, in CPU time, on problems of three objectives. The best of the repeats
counts. The last column tells whether both return the same front, bit for bit.
"""

import argparse
import hashlib
import json
import subprocess
import sys
import time

ALGORITHMS = ["sms-emoa", "vsd-sms-emoa", "vsd-r2-emoa", "cpdea"]
PROBLEMS = ["dtlz2", "wfg4"]


def measure(budget: int) -> dict[str, tuple[float, str]]:
    import evodiv as ed

    found = {}
    for algorithm in ALGORITHMS:
        for name in PROBLEMS:
            problem = ed.problems.get(name, n_obj=3)
            started = time.process_time()
            front = ed.minimize(problem, algorithm=algorithm, budget=budget, seed=1).F
            microseconds = 1e6 * (time.process_time() - started) / budget
            digest = hashlib.sha256(front.tobytes()).hexdigest()
            found[f"{algorithm} | {name}"] = (microseconds, digest)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other", nargs="?", help="its Python; without one, print ours as JSON")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--budget", type=int, default=50_000)
    options = parser.parse_args()
    if options.other is None:
        print(json.dumps(measure(options.budget)))
        return
    runs = [
        json.loads(subprocess.check_output([python, __file__, "--budget", str(options.budget)]))
        for python in [sys.executable, options.other] * options.repeats
    ]
    print("| algorithm | problem | µs | the other's | times as fast | same front |")
    print("|---" * 6 + "|")
    for case in runs[0]:
        (ours, front), (theirs, their_front) = (
            min(run[case] for run in runs[side::2]) for side in (0, 1)
        )
        print(
            f"| {case} | {ours:.1f} | {theirs:.1f} | {theirs / ours:.1f} | {front == their_front} |"
        )


if __name__ == "__main__":
    main()
