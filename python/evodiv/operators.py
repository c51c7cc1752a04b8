"""Selection and variation on plain arrays, for a loop of your own.

Every function returns a new array. Its `seed` is an integer, which gives the same draws each time,
or a `numpy.random.Generator`, which moves on from call to call.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from evodiv import _core
from evodiv._problem.bounds import as_bounds
from evodiv._support.arrays import (
    FloatArray,
    IntArray,
    as_count,
    as_floats,
    as_matrix,
    as_number,
    as_options,
)
from evodiv._support.seeds import Seed, draw_seed

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = ["de_trials", "polynomial_mutation", "sbx", "tournament"]


def tournament(values: ArrayLike, count: int, *, seed: Seed = None) -> IntArray:
    """Return the winners of `count` binary tournaments, drawn with replacement.

    Parameters
    ----------
    values : array_like of shape (k,)
        A cost or a rank for each member. The lower wins, and NaN loses to any number.
    """
    costs = as_floats(values, "values")
    if costs.ndim != 1 and costs.shape[1:] != (1,):
        raise ValueError(f"values must be one number for each member, got shape {costs.shape}")
    ranks = np.unique(costs.ravel(), return_inverse=True)[1].astype(np.float64)
    return _core.operators.tournament(ranks, as_count(count, "count"), draw_seed(seed))


def sbx(
    X: ArrayLike,
    bounds: Any,
    *,
    probability: float = 0.9,
    eta: float = 20.0,
    case: int = 1,
    form: Literal["aligned", "jmetal", "per-variable"] = "aligned",
    progress: float = 0.0,
    seed: Seed = None,
) -> FloatArray:
    """Return two children for rows 0 and 1, 2 and 3, ... by simulated binary crossover.

    Parameters
    ----------
    probability : float
        Chance that a pair is crossed at all.
    eta : float
        The distribution index: the larger, the nearer the children are to their parents.
    case : int
        1 is the standard operator (Deb and Agrawal, 1995). In the dynamic ones (Chacón and Segura,
        2018), early in the run more variables are crossed (2), fewer are swapped (3), `eta` is
        replaced by ``2 + 20 * progress`` (4), or cases 3 and 4 both apply (5).
    form : {"aligned", "jmetal", "per-variable"}
        In the first, each child stays on its own parent's side unless the two swap. In jMetal's,
        the first child takes the lower side, variables that are not crossed always swap, and those
        within 1e-14 are not crossed. In the last, from Wagner and Kretzschmar's SMS-EMOA program,
        `probability` is the chance for each variable, any variable may swap, and children are
        clipped to the bounds.
    progress : float
        The share of the budget spent.
    """
    options = {
        "crossover_probability": probability,
        "crossover_eta": eta,
        "sbx_case": case,
        "sbx_form": form,
    }
    return _apply(_core.operators.sbx, X, bounds, progress, options, seed)


def polynomial_mutation(
    X: ArrayLike, bounds: Any, *, rate: float | None = None, eta: float = 20.0, seed: Seed = None
) -> FloatArray:
    """Return the rows after bounded polynomial mutation (Deb and Goyal, 1996).

    Parameters
    ----------
    rate : float, optional
        Chance for each variable; one over their number by default.
    eta : float
        The distribution index: the larger, the smaller the steps.
    """
    options = {"mutation_rate": rate, "mutation_eta": eta}
    return _apply(_core.operators.polynomial_mutation, X, bounds, 0.0, options, seed)


def de_trials(
    X: ArrayLike,
    bounds: Any,
    *,
    progress: float = 0.0,
    mutation: Literal["rand/1", "target/1"] = "rand/1",
    low_crossover_rate: float = 0.1,
    seed: Seed = None,
) -> FloatArray:
    """Return a trial for each of at least four rows, as DE-EDM makes them.

    Parameters
    ----------
    progress : float
        The share of the budget spent. The scale factor is 0.5 at first, and varies more later.
    mutation : {"rand/1", "target/1"}
        Whether the scaled difference is added to a random row or to the target.
    low_crossover_rate : float
        Half of the trials draw their crossover rate near this, the others near 0.9.
    """
    options = {"mutation": mutation, "low_crossover_rate": low_crossover_rate}
    return _apply(_core.operators.de_trials, X, bounds, progress, options, seed)


def _apply(
    operator: _core.operators.Operator,
    X: ArrayLike,
    bounds: Any,
    progress: float,
    options: dict[str, Any],
    seed: Seed,
) -> FloatArray:
    lower, upper = as_bounds(bounds).T.tolist()
    moment = as_number(progress, "progress")
    return operator(as_matrix(X, "X"), lower, upper, moment, as_options(options), draw_seed(seed))
