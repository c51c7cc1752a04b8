"""Generated problems with one objective and constraints. `auto` was tuned on these."""

import numpy as np
from scipy.stats import ortho_group

import evodiv as ed

SIZES = (4, 8, 14)


class Wedge:
    """A problem built around a point at which many curved constraints meet and the value is 0.

    The variables are rotated, and they and the constraints have units of very different sizes.
    """

    def __init__(self, n, seed, *, active=0.7, equalities=0.0, concave=0.0, flaw=None):
        rng = np.random.default_rng([n, seed])
        self.flaw = flaw
        self.n_eq = round(equalities * n)
        held = max(round(active * n), self.n_eq, 1)
        count = held + n // 2
        self.units = 10 ** rng.uniform(-2, 3, n)
        self.centre = rng.uniform(-3, 3, n)
        self.whole = np.arange(n) < (n // 2 if flaw == "integers" else 0)
        self.units[self.whole] = 1
        self.centre[self.whole] = self.centre[self.whole].round()
        self.turn = ortho_group.rvs(n, random_state=rng) * 10 ** rng.uniform(-0.5, 0.5, (n, 1))
        self.normals = rng.normal(size=(count, n))
        # The equalities are last, and the inactive constraints first.
        self.slack = np.r_[rng.uniform(0.5, 5, count - held), np.zeros(held)]
        signs = np.where(rng.random((count, n)) < concave, -1, 1)
        self.bends = 0.2 * signs * rng.random((count, n))
        self.sizes = 10 ** rng.uniform(-2, 4, count)
        multipliers = np.where(self.slack == 0, rng.uniform(0.1, 1, count), 0)
        self.slope = -multipliers @ self.normals
        self.bowl = 10 ** rng.uniform(-1.5, 1, n) + np.maximum(-multipliers @ self.bends, 0)

    def __call__(self, x):
        z = self.turn @ (x / self.units - self.centre)
        squares = z * z
        constraints = self.sizes * (self.normals @ z + self.bends @ squares - self.slack)
        value = self.slope @ z + self.bowl @ squares + 0.01 * (squares @ squares)
        if self.flaw == "rugged":
            value += 3 * (1 - np.cos(5 * z)).sum()
        elif self.flaw == "kinked":
            value += np.abs(z[::2]).sum()
        elif self.flaw == "holed" and (z[0] > 0.05 or z[1] < -2):
            value = np.nan
        elif self.flaw == "rounded":
            return np.float32([value + 100, *(constraints + self.sizes)]) - np.r_[100, self.sizes]
        elif self.flaw == "folded":
            return value, np.maximum(constraints / self.sizes, 0).sum()
        return np.concatenate(([value], constraints))

    def problem(self, name):
        return ed.Problem(
            self,
            np.outer(self.units, [-5, 5]),
            n_ineq=1 if self.flaw == "folded" else len(self.sizes) - self.n_eq,
            n_eq=self.n_eq,
            integrality=self.whole,
            name=f"{name}-{len(self.units)}",
        )


class Posynomial:
    """Sums of products of powers, as in sizing a structure: a cost against limits on stresses."""

    def __init__(self, n, seed):
        rng = np.random.default_rng([n, seed])
        shape = (n + 1, 3, n)
        self.powers = rng.integers(-3, 2, shape) * (rng.random(shape) < 2.5 / n)
        self.powers[0] = rng.integers(1, 3, shape[1:]) * (rng.random(shape[1:]) < 3 / n)
        self.weights = rng.dirichlet(np.ones(3), n + 1) * 0.8
        self.typical = 10 ** rng.uniform(-2, 2, n)
        self.bounds = self.typical[:, None] * 10 ** (rng.uniform(0.5, 1.5, (n, 2)) * [-1, 1])

    def __call__(self, x):
        shares = x / self.typical
        sums = (self.weights * np.exp(self.powers @ np.log(shares))).sum(axis=1)
        return np.concatenate(([sums[0] + 0.05 * shares.sum()], sums[1:] - 1))

    def problem(self, name):
        n = len(self.typical)
        return ed.Problem(self, self.bounds, n_ineq=n, name=f"{name}-{n}")


def _wedges(kinds):
    return [
        Wedge(n, seed, **options).problem(name)
        for seed, (name, options) in enumerate(kinds.items())
        for n in SIZES
    ]


def smooth():
    kinds = {
        "convex": {"active": 0.5},
        "vertex": {"active": 1.0, "concave": 0.3},
        "equalities": {"equalities": 0.5, "concave": 0.5},
    }
    return _wedges(kinds) + [Posynomial(n, 0).problem("posynomial") for n in SIZES]


def awkward():
    flaws = ("rugged", "kinked", "holed", "rounded", "integers", "folded")
    kinds = {flaw: {"flaw": flaw, "active": 0.5} for flaw in flaws}
    kinds["rugged-equalities"] = {"flaw": "rugged", "active": 0.3, "equalities": 0.25}
    return _wedges(kinds)
