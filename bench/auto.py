"""Measure `auto` beside other algorithms, for docs/auto.md.

    python bench/auto.py fronts --budget 25000 --seeds 3 --peers vsd-moea pymoo-sms-emoa
    python bench/auto.py many --budget 100000 --peers pymoo-nsga-iii
    python bench/auto.py cec --variables 10 --budget 100000 --seeds 10 --peers jso
    python bench/auto.py bbob --variables 10 --budget 10000 --peers scipy-de ipop-cma-es
    python bench/auto.py time --budget 250000

A peer is one of our algorithms, or one of the other libraries' that are named above; `no-PART` is
`auto` without that part. The other libraries are slow, so `fronts` and `many` take --peer-seeds.
"""

import argparse
import time
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import evodiv as ed

THESIS_PROBLEMS = Path(__file__).parent / "studies" / "fronts_reproduction.toml"
MANY_OBJECTIVE_PROBLEMS = ("dtlz1", "dtlz2", "dtlz3", "wfg1", "wfg4", "wfg9")
SOLVED = 1e-8


def solve_by_pymoo(problem, name, budget, seed):
    from pymoo.algorithms.moo import nsga2, nsga3, sms
    from pymoo.optimize import minimize
    from pymoo.util.ref_dirs import get_reference_directions

    if name == "pymoo-nsga-iii":
        algorithm = nsga3.NSGA3(get_reference_directions("energy", problem.n_obj, 100, seed=1))
    else:
        algorithm = {"pymoo-nsga-ii": nsga2.NSGA2, "pymoo-sms-emoa": sms.SMSEMOA}[name]()
    return minimize(ed.interop.to_pymoo(problem), algorithm, ("n_eval", budget), seed=seed).F


def settings_of(name):
    return ed.algorithms.Auto(without=name[3:]) if name.startswith("no-") else name


def front_of(problem, name, budget, seed):
    if name.startswith("pymoo-"):
        return solve_by_pymoo(problem, name, budget, seed)
    return ed.minimize(
        problem, algorithm=settings_of(name), budget=budget, seed=seed, progress=False
    ).F


def print_means(rows):
    runs = pd.DataFrame(rows, columns=["objectives", "problem", "algorithm", "value"])
    for n_obj, own in runs.groupby("objectives"):
        table = own.pivot_table("value", "problem", "algorithm")
        table.loc["mean"] = table.mean()
        print(f"{n_obj} objectives\n{table.round(3).to_string()}\n")


def fronts(names, budget, seeds, _variables):
    """Hypervolume ratios on the 42 problems of Chacón Castillo's thesis."""
    rows = []
    for entry in tomllib.loads(THESIS_PROBLEMS.read_text(encoding="utf-8"))["problems"]:
        problem = ed.problems.get(entry["name"], n_obj=entry["n_obj"])
        for name in names:
            for seed in seeds[name]:
                front = front_of(problem, name, budget, seed)
                volume = ed.indicators.hypervolume(front, reference=entry["reference_point"])
                ratio = volume / entry["optimal_hypervolume"]
                rows.append((problem.n_obj, entry["name"], name, ratio))
    print_means(rows)


def many(names, budget, seeds, _variables):
    """The dominated share of the box from the origin to 10 % past the nadir point."""
    rows = []
    for n_obj in (5, 8):
        for label in MANY_OBJECTIVE_PROBLEMS:
            problem = ed.problems.get(label, n_obj=n_obj)
            dtlz_nadir = 0.5 if label == "dtlz1" else 1.0
            nadir = 2.0 * np.arange(1, n_obj + 1) if label.startswith("wfg") else dtlz_nadir
            for name in names:
                for seed in seeds[name]:
                    front = front_of(problem, name, budget, seed) / (1.1 * nadir)
                    share = ed.indicators.hypervolume(front, np.ones(n_obj), samples=200_000)
                    rows.append((n_obj, label, name, share))
    print_means(rows)


def cec(names, budget, seeds, variables):
    """Mean errors on CEC2017, and rank-sum tests at 5 % against each peer."""
    seeds = seeds["auto"]
    errors = np.zeros((30, len(names), len(seeds)))
    for function, column, run in np.ndindex(errors.shape):
        problem = ed.problems.get(f"cec2017-f{function + 1}", n_var=variables)
        settings = {"budget": budget, "seed": seeds[run], "target": problem.optimum + SOLVED}
        result = ed.minimize(
            problem, algorithm=settings_of(names[column]), progress=False, **settings
        )
        errors[function, column, run] = result.fun - problem.optimum
    errors = np.where(errors <= 1.01 * SOLVED, 0.0, errors.round(6))
    table = pd.DataFrame(errors.mean(axis=2), index=range(1, 31), columns=names)
    table.loc["mean"] = table.mean()
    print(table.to_string(float_format="{:.4g}".format))
    for column, name in enumerate(names[1:], start=1):
        test = stats.ranksums(errors[:, 0], errors[:, column], axis=1)
        signs = np.sign(test.statistic) * (test.pvalue < 0.05)
        wins, losses = (1 + np.flatnonzero(signs == sign) for sign in (-1, 1))
        print(f"against {name}: {len(wins)} wins {wins}, {len(losses)} losses {losses}")


def least_found(problem, name, budget, seed):
    """The least of the first `budget` values, since the peers overshoot their budgets."""
    values = []

    def objective(x):
        values.append(problem(x))
        return values[-1]

    box = [(-5.0, 5.0)] * problem.meta_data.n_variables
    target = problem.optimum.y + SOLVED
    if name == "scipy-de":
        from scipy.optimize import differential_evolution

        def is_over(*_):
            return len(values) >= budget or min(values) <= target

        differential_evolution(objective, box, maxiter=budget, tol=0, seed=seed, callback=is_over)
    elif name == "ipop-cma-es":
        import cma

        random = np.random.default_rng(seed)
        options = {"bounds": [-5, 5], "maxfevals": budget, "ftarget": target, "seed": seed}
        options |= {"verbose": -9, "verb_log": 0}
        cma.fmin2(objective, lambda: random.uniform(-4, 4, len(box)), 2.0, options, restarts=9)
    else:
        settings = {"budget": budget, "seed": seed, "target": target}
        ed.minimize(objective, box, algorithm=settings_of(name), progress=False, **settings)
    return min(values[:budget])


def bbob(names, budget, seeds, variables):
    """Median errors and mean ranks on the 24 BBOB functions; the seed is also the instance."""
    import ioh

    seeds = seeds["auto"]
    errors = np.zeros((24, len(names), len(seeds)))
    for function, column, run in np.ndindex(errors.shape):
        problem = ioh.get_problem(function + 1, instance=seeds[run], dimension=variables)
        least = least_found(problem, names[column], budget, seeds[run])
        errors[function, column, run] = max(least - problem.optimum.y, SOLVED)
    table = pd.DataFrame(np.median(errors, axis=2), index=range(1, 25), columns=names)
    table.loc["mean rank"] = stats.rankdata(errors, axis=1).mean(axis=(0, 2))
    print(table.to_string(float_format="{:.3g}".format))


def timing(_names, budget, seeds, _variables):
    """Processor time, objective included, as a multiple of the published algorithm's."""
    problems = [ed.problems.get("cec2017-f5", n_var=n_var) for n_var in (10, 30, 100)]
    problems += [ed.problems.get("uf1"), *(ed.problems.get("wfg4", n_obj=n) for n in (2, 3, 5, 8))]
    for problem in problems:
        peer = "de-edm" if problem.n_obj == 1 else "vsd-moea"
        seconds = {"auto": [], peer: []}
        for seed in seeds["auto"]:
            for name, taken in seconds.items():
                start = time.process_time()
                front_of(problem, name, budget, seed)
                taken.append(time.process_time() - start)
        own, theirs = (1e6 * min(taken) / budget for taken in seconds.values())
        print(f"{problem.name}: {own:.2f} us an evaluation, {own / theirs:.1f} times {peer}")


def main():
    suites = {"fronts": fronts, "many": many, "cec": cec, "bbob": bbob, "time": timing}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("suite", choices=suites)
    parser.add_argument("--budget", type=int, required=True)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--peer-seeds", type=int)
    parser.add_argument("--variables", type=int, default=10)
    parser.add_argument("--peers", nargs="*", default=[])
    options = parser.parse_args()
    # Tuning used the seeds under 100.
    seeds = {"auto": range(101, 101 + options.seeds)}
    seeds |= dict.fromkeys(options.peers, seeds["auto"][: options.peer_seeds])
    suites[options.suite](list(seeds), options.budget, seeds, options.variables)


if __name__ == "__main__":
    main()
