"""Problems whose values are seen through noise, and whose true values judge the answer."""

from collections.abc import Callable
from typing import Any

import numpy as np

import evodiv as ed
from evodiv.study.records import Array

Noise = Callable[[Array, np.random.Generator], Array]


class Noisy(ed.Problem):
    """A problem with noise on its objectives. A study judges answers by the original's values.

    Parameters
    ----------
    original : Problem
    noise : float or callable
        The deviation of normal noise, or ``noise(values, rng)``, which returns the noisy version
        of an array of shape (k, n_obj).
    name : str, optional
    seed : int
        Fixes the noise. A study gives each run its own.

    Examples
    --------
    >>> bowl = ed.Problem(lambda x: x @ x, [(-5, 5)] * 2)
    >>> shaken = Noisy(bowl, lambda values, rng: values * rng.lognormal(size=values.shape))
    >>> shaken([1, 1]) == shaken([1, 1])
    False
    """

    def __init__(
        self, original: ed.Problem, noise: float | Noise, *, name: str | None = None, seed: int = 0
    ) -> None:
        if not isinstance(original, ed.Problem):
            raise TypeError(f"expected an evodiv.Problem, got {original!r:.80}")
        if not callable(noise) and not 0 <= noise < np.inf:
            raise ValueError(f"noise must be a function, or a deviation of at least 0: {noise!r}")
        self.original, self.noise = original, noise
        # The second number keeps the noise apart from a solver's generator with the same seed.
        self._rng = np.random.default_rng([seed, 1])
        space = original.space
        super().__init__(
            self._observe if space is None else self._observe_value,
            space or original.bounds,
            n_obj=original.n_obj,
            vectorized=space is None,
            equality_tolerance=original.equality_tolerance,
            integrality=original.integrality,
            maximize=original.maximize,
            name=f"{original.name} with noise" if name is None else name,
            optimum=original.optimum,
        )

    @property
    def constrained(self) -> bool:
        """Whether some points may be infeasible."""
        return self.original.constrained

    def pareto_front(self, points: int | None = None) -> Array:
        """Return the front of the original problem."""
        return self.original.pareto_front(points)

    def seeded(self, seed: int) -> "Noisy":
        """Return this problem with a fresh stream of noise."""
        return Noisy(self.original, self.noise, name=self.name, seed=seed)

    def _observe_value(self, value: Any) -> ed.Outcome:
        return ed.Outcome(*(part[0] for part in self._disturbed([value])))

    def _observe(self, X: Array) -> ed.Outcome:
        return ed.Outcome(*self._disturbed(X))

    def _disturbed(self, X: Any) -> tuple[Array, Array, Array]:
        values, inequalities, equalities, _ = self.original.examine(X)
        if callable(self.noise):
            values = self.noise(values, self._rng)
        else:
            values = self._rng.normal(values, self.noise)
        return values, inequalities, equalities
