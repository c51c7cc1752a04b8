"""Time per evaluation beside another installation of evodiv, such as an earlier release.

    python bench/speed_beside.py OTHER_PYTHON [--repeats 3] [--only TEXT]

The two are timed in turn, in CPU time. The best of the repeats counts. The last column tells
whether both return the same values, bit for bit.
"""

import argparse
import hashlib
import json
import subprocess
import sys
import time

STEADY_STATE = ["sms-emoa", "vsd-sms-emoa", "vsd-r2-emoa", "cpdea"]
CASES = [
    *(
        (name, problem, {"n_obj": 3}, 50_000)
        for name in STEADY_STATE
        for problem in ("dtlz2", "wfg4")
    ),
    ("de", "rastrigin", {"n_var": 10}, 1_000_000),
    ("de", "python", {"n_var": 10}, 250_000),
    ("vsd-moea", "uf1", {}, 250_000),
    ("moead", "uf1", {}, 250_000),
    ("auto", "python", {"n_var": 10}, 250_000),
    *(("auto", "cec2017-f5", {"n_var": n_var}, 250_000) for n_var in (10, 30, 100)),
    ("auto", "uf1", {}, 250_000),
    *(("auto", "wfg4", {"n_obj": n_obj}, 100_000) for n_obj in (3, 5)),
]


def measure(only: str) -> dict[str, tuple[float, str]]:
    import evodiv as ed

    found = {}
    for algorithm, name, sizes, budget in CASES:
        case = f"{algorithm} | {name}" + "".join(f", {key} {n}" for key, n in sizes.items())
        if only not in case:
            continue
        if name == "python":
            problem = ed.Problem(lambda x: abs(x[0] * x[1] - 1), [(-5, 5)] * sizes["n_var"])
        else:
            problem = ed.problems.get(name, **sizes)
        started = time.process_time()
        values = ed.minimize(problem, algorithm=algorithm, budget=budget, seed=1).F
        microseconds = 1e6 * (time.process_time() - started) / budget
        found[case] = (microseconds, hashlib.sha256(values.tobytes()).hexdigest())
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other", nargs="?", help="its Python; without one, print ours as JSON")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", default="", help="the cases whose names contain this")
    options = parser.parse_args()
    if options.other is None:
        print(json.dumps(measure(options.only)))
        return
    runs = [
        json.loads(subprocess.check_output([python, __file__, "--only", options.only]))
        for python in [sys.executable, options.other] * options.repeats
    ]
    print("| algorithm | problem | µs | the other's | times as fast | same values |")
    print("|---" * 6 + "|")
    for case in runs[0]:
        (ours, digest), (theirs, other) = (
            min(run[case] for run in runs[side::2]) for side in (0, 1)
        )
        print(f"| {case} | {ours:.2f} | {theirs:.2f} | {theirs / ours:.2f} | {digest == other} |")


if __name__ == "__main__":
    main()
