"""Classic functions with shifted optima, on which `auto` is tuned for small budgets."""

import functools

import numpy as np

import evodiv as ed

_factors = functools.cache(np.geomspace)


def graded(z, greatest):
    """Stretch the axes by factors that rise evenly from 1 to `greatest`."""
    return z * _factors(1, greatest, len(z))


def rosenbrock(z):
    z = z / 2 + 1
    return (100 * (z[1:] - z[:-1] ** 2) ** 2 + (z[:-1] - 1) ** 2).sum()


def ackley(z):
    ripples = np.exp(np.cos(2 * np.pi * z).mean())
    return 20 + np.e - 20 * np.exp(-0.6 * np.sqrt((z**2).mean())) - ripples


def levy(z):
    w = z / 2
    return (w**2 * (1 + 10 * np.sin(np.pi * w + 1) ** 2)).sum()


def zakharov(z):
    lever = 0.5 * np.arange(1, len(z) + 1) @ z
    return z @ z + lever**2 + lever**4


SHAPES = {
    "bowl": lambda z: (graded(z, 3) ** 2).sum(),
    "ellipsoid": lambda z: (graded(z, 100) ** 2).sum(),
    "cigar": lambda z: z[0] ** 2 + 1e4 * (z[1:] ** 2).sum(),
    "discus": lambda z: 1e4 * z[0] ** 2 + (z[1:] ** 2).sum(),
    "kinks": lambda z: np.abs(graded(z, 10)).sum(),
    "greatest": lambda z: np.abs(z).max(),
    "rosenbrock": rosenbrock,
    "rastrigin": lambda z: (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum(),
    "ackley": ackley,
    "griewank": lambda z: z @ z / 4 + 1 - np.cos(30 * z / np.sqrt(np.arange(len(z)) + 1)).prod(),
    "levy": levy,
    "zakharov": zakharov,
    "lopsided": lambda z: (np.expm1(z) - z).sum(),
    "steps": lambda z: (np.round(graded(z, 3)) ** 2).sum() + 1e-3 * z @ z,
    "well": lambda z: -np.exp(-(graded(z, 3) ** 2).mean() / 8),
    "slope": lambda z: graded(z, 10).sum() + 0.3 * z @ z,
}


def shifted(name, n_var, *, rotated):
    rng = np.random.default_rng([n_var, rotated, *name.encode()])
    centre = rng.uniform(-4, 4, n_var)
    axes = np.linalg.qr(rng.normal(size=(n_var, n_var)))[0] if rotated else np.eye(n_var)
    axes = rng.permutation(axes)
    label = f"{name}-{'rotated' if rotated else 'plain'}-{n_var:02}"
    return ed.Problem(lambda x: SHAPES[name](axes @ (x - centre)), [(-5, 5)] * n_var, name=label)


def in_turn(*sizes, rounds=1):
    """Each shape `rounds` times. The sizes take turns, and three in four are rotated."""
    return [
        shifted(name, sizes[(place + turn) % len(sizes)], rotated=(place // 2 + turn) % 4 > 0)
        for turn in range(rounds)
        for place, name in enumerate(SHAPES)
    ]


def mixed_integers():
    """Four fifths of the variables are integers, which cut their range into 2 to 16 values."""

    def coarsened(original):
        whole = np.arange(original.n_var) < 0.8 * original.n_var
        counts = 2 ** (1 + 5 * np.arange(original.n_var) // original.n_var)
        steps, first = np.where(whole, 10 / counts, 1), np.where(whole, 5 / counts - 5, 0)
        box = np.where(whole[:, None], np.outer(counts - 1, [0, 1]), [-5, 5])
        return ed.Problem(
            lambda X: original.evaluate(first + steps * X),
            box,
            vectorized=True,
            integrality=whole,
            name=original.name,
        )

    return [coarsened(original) for original in in_turn(10, 20, rounds=2)]
