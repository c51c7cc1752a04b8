"""Time per evaluation, objective included, beside other libraries in the same run.

    python bench/speed.py [--repeats 5] [--only NSGA]

Each pair is timed in turn on one core, in CPU time, and the best of the repeats counts. Peers that
have no compiled test problems get ours, a whole generation at a call.
"""

import argparse
import math
import os
import time
from collections.abc import Callable
from functools import partial
from typing import Any

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import minionpy
import numpy as np
import pygmo
import pymoo.optimize
import pymoo.problems
import pymoors
import scipy.optimize
from fcmaes.modecpp import MODE_C
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.core.problem import Problem

import evodiv as ed

# A contender does one run and returns the number of evaluations.
Contender = Callable[[], int]
BOX = [(-5.12, 5.12)] * 10


def rastrigin(points: Any, axis: int) -> Any:
    return (points * points - 10 * np.cos(2 * np.pi * points) + 10).sum(axis=axis)


def ours(algorithm: str, problem: Any, budget: int) -> Contender:
    return lambda: ed.minimize(problem, algorithm=algorithm, budget=budget, seed=1).nfev


def by_pygmo(algorithm: Any, problem: Any, size: int) -> Contender:
    def run() -> int:
        population = pygmo.population(pygmo.problem(problem), size, seed=1)
        return int(pygmo.algorithm(algorithm).evolve(population).problem.get_fevals())

    return run


def by_pymoo(algorithm: Any, problem: Problem, budget: int) -> Contender:
    def run() -> int:
        done = pymoo.optimize.minimize(problem, algorithm(pop_size=100), ("n_eval", budget), seed=1)
        return int(done.algorithm.evaluator.n_eval)

    return run


def by_mode(problem: ed.Problem, generations: int) -> Contender:
    def run() -> int:
        box = scipy.optimize.Bounds(*np.array(problem.bounds).T)
        mode = MODE_C(problem.n_obj, 0, box, popsize=100, rg=np.random.default_rng(1))
        for _ in range(generations):
            mode.tell(problem.evaluate(mode.ask()))
        return 100 * generations

    return run


def by_pymoors(problem: ed.Problem, generations: int) -> Contender:
    """NSGA-II, on a problem in the unit box."""

    def run() -> int:
        pymoors.Nsga2(
            sampler=pymoors.RandomSamplingFloat(min=0.0, max=1.0),
            crossover=pymoors.SimulatedBinaryCrossover(distribution_index=20),
            mutation=pymoors.GaussianMutation(gene_mutation_rate=1 / problem.n_var, sigma=0.05),
            fitness_fn=problem.evaluate,
            constraints_fn=pymoors.Constraints(lower_bound=0.0, upper_bound=1.0),
            num_vars=problem.n_var,
            population_size=100,
            num_offsprings=100,
            num_iterations=generations,
            verbose=False,
            seed=1,
        ).run()
        return 100 * (generations + 1)

    return run


def by_minionpy(algorithm: str, function: int, budget: int) -> Contender:
    def run() -> int:
        objective = minionpy.CEC2014Functions(function, 10)
        box = [(-100.0, 100.0)] * 10
        minimizer = minionpy.Minimizer(objective, box, algo=algorithm, maxevals=budget, seed=1)
        return int(minimizer.optimize().nfev)

    return run


def by_scipy() -> int:
    done = scipy.optimize.differential_evolution(
        partial(rastrigin, axis=0),
        BOX,
        popsize=25,
        maxiter=150,
        tol=-1,
        polish=False,
        seed=1,
        vectorized=True,
        updating="deferred",
    )
    return 250 * (int(done.nit) + 1)


def pairs() -> dict[tuple[str, str], tuple[Contender, Contender]]:
    get = ed.problems.get
    uf1, zdt1 = get("uf1"), get("zdt1")
    pygmo_uf1, pygmo_zdt1 = pygmo.cec2009(1, False, 30), pygmo.zdt(1, 30)
    nsga, plain_de = pygmo.nsga2(gen=400, seed=1), pygmo.de(gen=1000, ftol=0, xtol=0, seed=1)
    in_numpy = ed.Problem(partial(rastrigin, axis=1), BOX, vectorized=True)
    return {
        ("VSD-MOEA, UF1", "pygmo NSGA-II"): (
            ours("vsd-moea", uf1, 300_000),
            by_pygmo(nsga, pygmo_uf1, 100),
        ),
        ("VSD-MOEA, ZDT1", "pygmo NSGA-II"): (
            ours("vsd-moea", zdt1, 300_000),
            by_pygmo(nsga, pygmo_zdt1, 100),
        ),
        ("NSGA-II, ZDT1", "pygmo NSGA-II"): (
            ours("nsga-ii", zdt1, 300_000),
            by_pygmo(nsga, pygmo_zdt1, 100),
        ),
        ("NSGA-II, ZDT1", "pymoo NSGA-II"): (
            ours("nsga-ii", zdt1, 300_000),
            by_pymoo(NSGA2, pymoo.problems.get_problem("zdt1"), 5000),
        ),
        ("NSGA-II, ZDT1", "fcmaes MODE"): (ours("nsga-ii", zdt1, 300_000), by_mode(zdt1, 300)),
        ("VSD-MOEA, ZDT1", "fcmaes MODE"): (ours("vsd-moea", zdt1, 300_000), by_mode(zdt1, 300)),
        ("NSGA-II, ZDT1", "pymoors NSGA-II"): (
            ours("nsga-ii", zdt1, 300_000),
            by_pymoors(zdt1, 200),
        ),
        ("AVSD-MOEA/D, UF1", "pygmo MOEA/D"): (
            ours("avsd-moead", uf1, 200_000),
            by_pygmo(pygmo.moead(gen=1000, seed=1), pygmo_uf1, 100),
        ),
        ("VSD-SMS-EMOA, UF1", "pymoo SMS-EMOA"): (
            ours("vsd-sms-emoa", uf1, 50_000),
            by_pymoo(SMSEMOA, ed.interop.to_pymoo(uf1), 4000),
        ),
        ("DE-EDM, Rastrigin", "pygmo DE"): (
            ours("de-edm", get("rastrigin", n_var=10), 500_000),
            by_pygmo(plain_de, pygmo.rastrigin(10), 250),
        ),
        ("DE-EDM, CEC2014 F9", "pygmo DE"): (
            ours("de-edm", get("cec2014-f9", n_var=10), 500_000),
            by_pygmo(plain_de, pygmo.cec2014(9, 10), 250),
        ),
        ("L-SHADE, CEC2014 F9", "minionpy L-SHADE"): (
            ours("l-shade", get("cec2014-f9", n_var=10), 100_000),
            by_minionpy("LSHADE", 9, 100_000),
        ),
        ("DE-EDM, CEC2014 F9", "minionpy L-SRTDE"): (
            ours("de-edm", get("cec2014-f9", n_var=10), 500_000),
            by_minionpy("LSRTDE", 9, 100_000),
        ),
        ("DE-EDM, Rastrigin in numpy", "scipy DE"): (ours("de-edm", in_numpy, 300_000), by_scipy),
    }


def microseconds(contender: Contender) -> float:
    started = time.process_time()
    evaluations = contender()
    return 1e6 * (time.process_time() - started) / evaluations


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--only", default="", help="a part of our side's label")
    options = parser.parse_args()
    print("| ours | µs | peer | µs | times as fast |\n|---|---|---|---|---|")
    for (label, peer), contenders in pairs().items():
        if options.only not in label:
            continue
        best = [math.inf, math.inf]
        for _ in range(options.repeats):
            best = [
                min(least, microseconds(run)) for least, run in zip(best, contenders, strict=True)
            ]
        print(
            f"| {label} | {best[0]:.2f} | {peer} | {best[1]:.2f} | {best[1] / best[0]:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
