"""The share of the global optima that `optima=` returns, to an accuracy of 1e-4.

python bench/optima.py cec2013 --seeds 1     # the 20 niching problems of ioh
python bench/optima.py tuning --without niching
"""

import argparse

import numpy as np

import evodiv as ed

ACCURACY = 1e-4
# The budgets of Li, Engelbrecht and Epitropakis (2013), by problem.
BUDGETS = [50_000] * 5 + [200_000] * 2 + [400_000] * 2 + [200_000] * 4 + [400_000] * 7


def cec2013():
    """Each problem with its optimum, its number of optima, their least distance, and its budget."""
    import ioh

    for number, budget in enumerate(BUDGETS, start=1101):
        variables = [1, 1, 1, 2, 2, 2, 2, 3, 3, 2, 2, 2, 2, 3, 3, 5, 5, 10, 10, 20][number - 1101]
        function = ioh.problem.CEC2013.create(number, 1, variables)
        box = list(zip(function.bounds.lb, function.bounds.ub, strict=True))
        problem = ed.Problem(
            lambda X, function=function: function(X.tolist()),
            box,
            vectorized=True,
            maximize=True,
            name=function.meta_data.name,
        )
        yield problem, function.optimum.y, function.n_optima, function.rho, budget


def tuning():
    from families.many_optima import TUNING

    for function, variables, count, budget in TUNING:
        name = f"{function.__name__}-{variables}"
        yield ed.Problem(function, [(-5, 5)] * variables, name=name), 0.0, count, 0.01, budget


def distinct_global_optima(optima, value, radius):
    counted = []
    for point, found in optima:
        is_new = all(np.linalg.norm(point - other) > radius for other in counted)
        if abs(found - value) <= ACCURACY and is_new:
            counted.append(point)
    return len(counted)


def main():
    suites = {"cec2013": cec2013, "tuning": tuning}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("suite", choices=suites)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--without", default="nothing")
    options = parser.parse_args()
    settings = {"algorithm": ed.algorithms.Auto(without=options.without), "progress": False}
    ratios = []
    for problem, value, count, radius, budget in suites[options.suite]():
        runs = (
            ed.minimize(problem, budget=budget, seed=seed, optima=count, **settings)
            for seed in range(1, options.seeds + 1)
        )
        found = [distinct_global_optima(run.optima, value, radius) for run in runs]
        ratios.append(np.mean(found) / count)
        print(f"{problem.name}: {ratios[-1]:.3f} of {count}", flush=True)
    print(f"peak ratio {np.mean(ratios):.3f}")


if __name__ == "__main__":
    main()
