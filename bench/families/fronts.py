"""Problems with several objectives: constrained ones, and those for small budgets."""

import numpy as np

import evodiv as ed

CONSTRAINED_DTLZ = (
    *("c1dtlz1", "c1dtlz3", "c2dtlz2", "c3dtlz1", "c3dtlz4"),
    *("dc1dtlz1", "dc1dtlz3", "dc2dtlz1", "dc2dtlz3", "dc3dtlz1", "dc3dtlz3"),
)
ENGINEERING = ("bnh", "osy", "tnk", "truss2d", "welded_beam", "carside")


def of_pymoo(names):
    from pymoo.problems import get_problem

    return [ed.interop.from_pymoo(get_problem(name)) for name in names]


def two_bowls(name, n_var, limits, n_ineq=0, n_eq=0):
    """The squared distances from two points, under `limits` of the rotated variables."""
    random = np.random.default_rng(n_var)
    centres = random.uniform(-1.5, 1.5, (2, n_var))
    rotation = np.linalg.qr(random.normal(size=(n_var, n_var)))[0]

    def values(X):
        F = ((X[:, None] - centres) ** 2).sum(axis=2)
        return np.column_stack([F, limits(X @ rotation, F)])

    counts = {"n_obj": 2, "n_ineq": n_ineq, "n_eq": n_eq}
    return ed.Problem(values, [(-3, 3)] * n_var, vectorized=True, name=name, **counts)


def generated():
    """For tuning: curved equalities, active constraints in odd units, a sliver, and moats."""

    def curved(Z, _):
        return np.column_stack([(Z**2).sum(axis=1) - 4, np.sin(Z[:, 0]) + Z[:, 1] * Z[:, 2] - 0.5])

    def active(Z, _):
        return (Z[:, :8] + 0.1 * Z[:, 1:9] ** 2 + 0.6) * np.logspace(-4, 4, 8)

    def sliver(Z, _):
        return np.abs(Z[:, :3] - np.cos(2 * Z[:, 3:6])) - 0.02

    def moats(_, F):
        return 0.7 - np.cos(F.sum(axis=1) / 3)

    def rugged(X):
        Z = X[:, 1:] - 0.7
        distance = 1 + (Z**2 + 3 - 3 * np.cos(4 * np.pi * Z)).sum(axis=1)
        F = distance[:, None] * np.column_stack([X[:, 0], 1 - X[:, 0]])
        return np.column_stack([F, 0.5 - np.cos(distance - 1)])

    rugged_box = [(0, 1)] + [(-3, 3)] * 14
    return [
        ed.Problem(rugged, rugged_box, n_obj=2, n_ineq=1, vectorized=True, name="rugged-moats"),
        two_bowls("curved", 8, curved, n_eq=2),
        two_bowls("active", 12, active, n_ineq=8),
        two_bowls("sliver", 10, sliver, n_ineq=3),
        two_bowls("moats", 15, moats, n_ineq=1),
    ]


def constrained_dtlz():
    """For validation: pymoo's C-DTLZ and DC-DTLZ, with three objectives."""
    return of_pymoo(CONSTRAINED_DTLZ)


def engineering():
    """For validation: pymoo's small constrained designs."""
    return of_pymoo(ENGINEERING)


def ctp():
    return [ed.problems.get(f"ctp{number}") for number in range(1, 9)]


def thesis():
    """The 42 problems of Chacón Castillo's thesis."""
    scalable = [f"wfg{k}" for k in range(1, 10)] + [f"dtlz{k}" for k in range(1, 8)]
    problems = [ed.problems.get(name, n_obj=n_obj) for name in scalable for n_obj in (2, 3)]
    return problems + [ed.problems.get(f"uf{k}") for k in range(1, 11)]


def expensive_tuning():
    """The thesis's suites with few variables and shifted optima."""
    sizes = [
        ("dtlz2", {"n_obj": 3, "n_var": 6}),
        ("dtlz7", {"n_obj": 2, "n_var": 8}),
        ("wfg4", {"n_obj": 2, "n_var": 6, "k": 2}),
        ("uf1", {"n_var": 5}),
    ]
    return [ed.problems.get(name, shift=1, **options) for name, options in sizes]


def bbob_together(functions, n_var):
    """Each objective is one BBOB function, and each has its own instance and so its own optimum."""
    import ioh

    parts = [
        ioh.get_problem(function, instance=instance, dimension=n_var)
        for instance, function in enumerate(functions, start=1)
    ]
    name = "bbob-" + "-".join(map(str, functions))
    return ed.Problem(
        lambda x: [part(x) for part in parts], [(-5, 5)] * n_var, n_obj=len(parts), name=name
    )


def four_bar_truss(x):
    """Volume and displacement (Cheng and Li, 1999)."""
    root = np.sqrt(2)
    volume = 200 * (2 * x[0] + root * x[1] + np.sqrt(x[2]) + x[3])
    return volume, 0.01 * (2 / x[0] + 2 * root / x[1] - 2 * root / x[2] + 2 / x[3])


def expensive_validation():
    """Pairs, a triple and a quadruple of BBOB functions, and a truss."""
    sets = [((1, 8), 5), ((2, 15), 3), ((14, 21), 5), ((6, 17), 10), ((1, 13, 20), 4)]
    sets.append(((1, 8, 14, 17), 3))
    truss_bounds = [(1, 3), (np.sqrt(2), 3), (np.sqrt(2), 3), (1, 3)]
    truss = ed.Problem(four_bar_truss, truss_bounds, n_obj=2, name="four-bar-truss")
    return [*(bbob_together(*each) for each in sets), truss]
