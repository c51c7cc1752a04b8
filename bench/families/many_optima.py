"""Generated functions whose global optima are known and have the value 0.

The search for `optima=` was tuned on these.
"""

import math

import numba
import numpy as np
from scipy.optimize import minimize_scalar

import evodiv as ed

compiled = numba.cfunc("float64(intc, CPointer(float64))", error_model="numpy", cache=True)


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


@numba.njit(fastmath=True, cache=True)
def beats(value):
    """From -21 to 21, with a period of 3.4 in which there are seven minima."""
    total = 0.0
    for order in range(1, 7):
        total += order * math.cos((order + 1) * (value + 0.3) * 2 * math.pi / 3.4)
    return total


LOWEST_BEAT = minimize_scalar(beats, bracket=(-0.1, 0, 0.1), tol=1e-12).fun


@compiled
def beating_grid(n, x):
    """2 n times 3 to the n optima, among about 21 to the n shallower ones."""
    product = 1.0
    for i in range(n):
        product *= beats(x[i])
    return product - LOWEST_BEAT * 21 ** (n - 1)


@numba.njit(fastmath=True, cache=True)
def texture(kind, z):
    """Rastrigin's, Griewank's, Weierstrass's, or Griewank's function of Rosenbrock's."""
    total, product = 0.0, 1.0
    for i, value in enumerate(z):
        if kind == 0:
            total += value * value + 10 - 10 * math.cos(2 * math.pi * value)
        elif kind == 1:
            total += value * value / 4000
            product *= math.cos(value / math.sqrt(i + 1))
        elif kind == 2:
            sine = math.sin(math.pi * value)
            for depth in range(20):
                total += 0.5**depth * sine * sine
                sine *= 3 - 4 * sine * sine
        else:
            valley = 100 * ((value + 1) ** 2 - 1 - z[(i + 1) % len(z)]) ** 2 + value * value
            total += valley * valley / 4000 + 1 - math.cos(valley)
    return total + 1 - product


@numba.njit(fastmath=True, cache=True)
def blend(points, kinds, centres, turns, widths, heights):
    values, z = np.zeros(len(points)), np.empty(points.shape[1])
    weights = np.empty(len(kinds))
    for row, x in enumerate(points):
        for funnel, centre in enumerate(centres):
            squares = 0.0
            for i in range(len(x)):
                squares += (x[i] - centre[i]) ** 2
            weights[funnel] = math.exp(-squares / (len(x) * widths[funnel]))
        greatest, weight_sum = weights.max(), 0.0
        for funnel, centre in enumerate(centres):
            weight = weights[funnel] * (1 if weights[funnel] == greatest else 1 - greatest**10)
            if weight < 1e-7 * greatest:
                continue
            weight_sum += weight
            z[:] = 0.0
            for j in range(len(x)):
                for i in range(len(x)):
                    z[i] += turns[funnel, j, i] * (x[j] - centre[j])
            values[row] += weight * texture(kinds[funnel], z) / heights[funnel]
        values[row] *= 1500 / weight_sum
    return values


# For each number of funnels: their textures, scales and widths.
COMPOSITIONS = {
    6: [(3, 3, 2, 2, 1, 1), (4, 10, 0.5, 1, 0.5, 0.2), (2, 2, 8, 8, 8, 8)],
    8: [(0, 0, 3, 3, 2, 2, 1, 1), (0.25, 1, 0.25, 1, 10, 5, 10, 40), (2, 2, 2, 2, 2, 8, 8, 8)],
}


def blended_funnels(n_var, count, seed):
    """A composition (Liang et al., 2005) of six or eight funnels. Their places and turns are
    random, and their scales are about those of Li, Engelbrecht and Epitropakis (2013)."""
    random = np.random.default_rng([n_var, count, seed])
    kinds, scales, widths = np.array(COMPOSITIONS[count])
    kinds = kinds.astype(int)
    turns = np.linalg.qr(random.normal(size=(count, n_var, n_var)))[0]
    turns *= (scales * random.uniform(0.7, 1.4, count))[:, None, None]
    heights = np.array(
        [texture(kind, 5 * turn.sum(0)) for kind, turn in zip(kinds, turns, strict=True)]
    )
    funnels = kinds, random.uniform(-4.7, 4.7, (count, n_var)), turns, widths
    return lambda X: blend(np.ascontiguousarray(X), *funnels, heights)


# The function, its variables, each in [-5, 5], its number of global optima, and the budget.
TUNING = [
    (uneven_grid, 2, 36, 30_000),
    (uneven_grid, 3, 216, 250_000),
    (rippled_grid, 2, 9, 20_000),
    (rippled_grid, 3, 27, 100_000),
    (beating_grid, 2, 36, 30_000),
    (beating_grid, 3, 162, 400_000),
]


# The variables, the optima and the budget of the blended funnels.
FUNNELS = [(n, count, 400_000) for n in (3, 5, 10) for count in (6, 8)]


def with_optima(function, name, n_var, count, budget, **options):
    problem = ed.Problem(function, [(-5, 5)] * n_var, name=name, optimum=0, **options)
    problem.n_optima, problem.radius, problem.budget = count, 0.01, budget
    return problem


def tuning():
    problems = [with_optima(f, f"{f.__name__}-{n}", n, *rest) for f, n, *rest in TUNING]
    for seed, (n, count, budget) in enumerate(FUNNELS):
        function, name = blended_funnels(n, count, seed), f"funnels-{n}-{count}"
        problems.append(with_optima(function, name, n, count, budget, vectorized=True))
    return problems
