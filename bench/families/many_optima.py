"""Generated functions whose global optima are known and have the value 0.

The search for `optima=` was tuned on these.
"""

import math

import numba
import numpy as np

import evodiv as ed

compiled = numba.cfunc("float64(intc, CPointer(float64))", error_model="numpy", cache=True)
_random = np.random.default_rng(5)
CENTRES = _random.uniform(-4.5, 4.5, (6, 10))
TURNS = np.eye(10) + 0.4 * _random.normal(size=(6, 10, 10))


@compiled
def uneven_grid(n, x):
    """6 to the n optima, whose basins differ thirtyfold in width."""
    total = 0.0
    for i in range(n):
        total += math.sin(4.8 * math.log(x[i] + 5.2)) ** 2
    return total


@compiled
def rippled_grid(n, x):
    """3 to the n narrow optima, among many shallower ones."""
    product = 1.0
    for i in range(n):
        wave = math.cos(math.pi * 0.3 * (x[i] - 0.9)) ** 2
        product *= (0.3 + 0.7 * wave**3) * math.cos(math.pi * 2.1 * (x[i] - 0.9)) ** 2
    return 100 * (1 - product)


@numba.njit
def texture(kind, z):
    """A bowl, rippled finely or coarsely, or a fractal that repeats."""
    if kind == 0:
        return z * z * (1 + 3 * math.sin(9 * z) ** 2) + 0.05 * math.sin(40 * z) ** 2
    if kind == 1:
        return 0.5 * z * z + 2 * math.sin(3 * z) ** 2
    total, place = 0.0, z / 3
    for depth in range(14):
        total += 0.55**depth * abs(place - math.floor(place + 0.5)) ** 2
        place *= 3
    return 20 * total


@compiled
def blended_funnels(n, x):
    """6 optima, each in a funnel of its own texture."""
    weights = np.empty(6)
    for funnel in range(6):
        squares = 0.0
        for i in range(n):
            squares += (x[i] - CENTRES[funnel, i]) ** 2
        weights[funnel] = math.exp(-squares / (n * (2, 4)[funnel % 2]))
    greatest, total, weight_sum = weights.max(), 0.0, 0.0
    for funnel in range(6):
        weight = weights[funnel] * (1 if weights[funnel] == greatest else 1 - greatest**6)
        if weight < 0.02 * greatest:
            continue
        weight_sum += weight
        for i in range(n):
            z = 0.0
            for j in range(n):
                z += TURNS[funnel, i, j] * (x[j] - CENTRES[funnel, j])
            total += weight * texture(funnel // 2, z)
    return 30 * total / weight_sum / n


# The function, its variables, each in [-5, 5], its number of global optima, and the budget.
TUNING = [
    (uneven_grid, 2, 36, 30_000),
    (uneven_grid, 3, 216, 250_000),
    (rippled_grid, 2, 9, 20_000),
    (rippled_grid, 3, 27, 100_000),
    (blended_funnels, 2, 6, 60_000),
    (blended_funnels, 3, 6, 120_000),
    (blended_funnels, 5, 6, 200_000),
    (blended_funnels, 10, 6, 200_000),
]


def tuning():
    problems = []
    for function, n_var, count, budget in TUNING:
        name = f"{function.__name__}-{n_var}"
        problems.append(problem := ed.Problem(function, [(-5, 5)] * n_var, name=name, optimum=0))
        problem.n_optima, problem.radius, problem.budget = count, 0.01, budget
    return problems
