"""Other people's problems in a box. `use` is tune or validate."""

import numpy as np

import evodiv as ed

# The eight classes of Sergeyev and Kvasov (2006): the variables, the distance of the global
# minimum from the paraboloid's, and the radius of its basin.
GKLS_CLASSES = [
    *[(2, 0.9, 0.2), (3, 0.66, 0.2), (4, 0.66, 0.2), (5, 0.66, 0.3)],
    *[(2, 0.9, 0.1), (3, 0.9, 0.2), (4, 0.9, 0.2), (5, 0.66, 0.2)],
]


def gkls_problem(generator, n_var, distance, radius):
    from gkls import GKLS

    function = GKLS(n_var, 10, [-1, 1], -1, distance, radius, generator).get_d_f
    name = f"gkls-n{n_var}-g{generator}"
    return ed.Problem(lambda x: function(x.tolist()), [(-1, 1)] * n_var, name=name)


def gkls(use):
    """Differentiable GKLS functions with 10 minima. Each generator gives two sizes, in turn."""
    generators = range(21, 61) if use == "tune" else range(61, 101)
    return [
        gkls_problem(generator, *GKLS_CLASSES[(generator + turn) % 8])
        for generator in generators
        for turn in (0, 2)
    ]


def of_minionpy(year, number, n_var=None):
    import minionpy

    function = getattr(minionpy, f"CEC{year}Functions")(number, n_var)
    least = function.f_opt or 0.0
    return ed.Problem(
        lambda X: np.subtract(function(X.tolist()), least),
        function.get_bounds(),
        vectorized=True,
        name=f"cec{year}-f{number:02}",
    )


def tandem(sequence):
    from fcmaes.astro import Tandem

    mission = Tandem(sequence)
    box = np.c_[mission.bounds.lb, mission.bounds.ub]
    return ed.Problem(mission.fun, box, name=f"tandem-{sequence:02}")


def applied(use):
    """Some of CEC2011's problems, and ESA's TandEM mission with twelve sequences of planets."""
    numbers, sequences = ((6, 9, 10, 12), range(12)) if use == "tune" else ((19,), range(12, 24))
    return [of_minionpy(2011, number) for number in numbers] + list(map(tandem, sequences))


def cec(use, n_var):
    if use == "tune":
        names = [f"cec{year}-f{number}" for year in (2014, 2017) for number in range(1, 31)]
        return [ed.problems.get(name, n_var=n_var) for name in names]
    counts = {2020: 10, 2022: 12}
    return [of_minionpy(year, 1 + place, n_var) for year in counts for place in range(counts[year])]


def g_problems():
    """CEC2006's constrained problems, and six engineering designs."""
    designs = "pressure-vessel welded-beam spring speed-reducer three-bar-truss cantilever"
    return [ed.problems.get(name) for name in [f"g{k}" for k in range(1, 25)] + designs.split()]


def niching():
    """The CEC2013 niching problems, at the budgets of Li, Engelbrecht and Epitropakis (2013)."""
    import ioh

    sizes = [1, 1, 1, 2, 2, 2, 2, 3, 3, 2, 2, 2, 2, 3, 3, 5, 5, 10, 10, 20]
    budgets = [50_000] * 5 + [200_000] * 2 + [400_000] * 2 + [200_000] * 4 + [400_000] * 7
    problems = []
    for place, (n_var, budget) in enumerate(zip(sizes, budgets, strict=True)):
        function = ioh.problem.CEC2013.create(1101 + place, 1, n_var)
        problem = ed.Problem(
            lambda X, function=function: function(X.tolist()),
            np.c_[function.bounds.lb, function.bounds.ub],
            vectorized=True,
            maximize=True,
            name=f"cec2013-f{1 + place:02}",
            optimum=function.optimum.y,
        )
        problem.n_optima, problem.radius, problem.budget = function.n_optima, function.rho, budget
        problems.append(problem)
    return problems
