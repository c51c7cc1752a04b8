"""The choice of survivors, on plain arrays or on anything that has a distance.

Values are minimised. Feasible candidates come first, then the others by their `violation`, then
those with a NaN value. Every selection returns the positions of `count` distinct survivors.
"""

from __future__ import annotations

from collections.abc import Callable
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

    from evodiv.algorithms._settings import Schedule

__all__ = ["names", "nsga_ii", "select", "threshold", "vsd_moea"]


def names() -> list[str]:
    """Return the strategies that `select` and the algorithms "de" and "ga" take."""
    return _core.replacement.names()


def select(
    X: Any,
    values: ArrayLike,
    count: int,
    strategy: str = "bnp",
    *,
    bounds: Any = None,
    distance: Callable[[Any, Any], float] | None = None,
    threshold: float = 0.0,
    violation: ArrayLike | None = None,
    parents: ArrayLike | None = None,
    window: int = 5,
    neighbors: int = 3,
    elites: int | None = None,
    niche_radius: float = 0.1,
    niche_capacity: int = 1,
    seed: Seed = None,
) -> IntArray:
    """Return the survivors for one objective.

    Parameters
    ----------
    X : array_like of shape (k, n_var), or with `distance` a sequence of anything
        The `count` current members, then their children.
    values : array_like of shape (k,)
    strategy : str
        One of `names`.
    bounds : sequence of (low, high)
        The distance is the root mean square of the differences, each divided by its range.
    distance : callable
        In place of `bounds`: a symmetric function of two items of `X`.
    threshold : float
        The distance that "bnp" and "rmddc" keep between survivors.
    violation : array_like of shape (k,), optional
        0 where a candidate is feasible.
    parents : array_like of shape (k - count,), optional
        For "pairwise" and crowding, the member that each child descends from; by default child i
        from member i. Children 0 and 1, 2 and 3, ... are siblings.
    window, neighbors, elites, niche_radius, niche_capacity
        As in `evodiv.algorithms.GA`.
    seed : int or numpy.random.Generator, optional

    Examples
    --------
    >>> select([[0.0], [0.1], [0.9]], [1, 2, 3], 2, bounds=[(0, 1)], threshold=0.5)
    array([0, 2])
    """
    costs, violations = _as_values(values, violation)
    options = {
        "replacement": strategy,
        "window": window,
        "neighbors": neighbors,
        "elites": elites,
        "niche_radius": niche_radius,
        "niche_capacity": niche_capacity,
    }
    lineage = as_floats([] if parents is None else parents, "parents").ravel()
    return _core.replacement.select(
        _as_space(X, len(costs), bounds, distance),
        costs,
        violations,
        as_count(count, "count"),
        as_number(threshold, "threshold"),
        [as_count(parent, "a parent", highest=len(costs)) for parent in lineage.tolist()],
        as_options(options),
        draw_seed(seed),
    )


def vsd_moea(
    X: Any,
    F: ArrayLike,
    count: int,
    *,
    threshold: float,
    bounds: Any = None,
    distance: Callable[[Any, Any], float] | None = None,
    violation: ArrayLike | None = None,
    density: Literal["improvement", "euclidean", "crowding"] = "improvement",
    normalize: bool = True,
    seed: Seed = None,
) -> IntArray:
    """Return VSD-MOEA's survivors for several objectives: BNP by dominance and density.

    `density` and `normalize` are as in `evodiv.algorithms.VSDMOEA`, and the rest as in `select`.
    """
    costs, violations = _as_values(F, violation)
    return _core.replacement.vsd_moea(
        _as_space(X, len(costs), bounds, distance),
        costs,
        violations,
        as_count(count, "count"),
        as_number(threshold, "threshold"),
        str(density),
        bool(normalize),
        draw_seed(seed),
    )


def nsga_ii(F: ArrayLike, count: int, *, violation: ArrayLike | None = None) -> IntArray:
    """Return NSGA-II's survivors: whole fronts while they fit, then the least crowded."""
    return _core.replacement.nsga_ii(*_as_values(F, violation), as_count(count, "count"))


def threshold(
    progress: ArrayLike,
    *,
    itv: float = 0.4,
    fmdp: float = 0.5,
    schedule: Schedule = "linear",
    schedule_shape: float | None = None,
) -> Any:
    """Return the threshold at a share of the budget as a float, or at several as an array.

    The options are those of `evodiv.algorithms.DEEDM`. With a distance of your own, multiply the
    result by a typical distance between random solutions.

    Examples
    --------
    >>> threshold(0.25, itv=0.4, fmdp=0.5)
    0.2
    """
    moments = as_floats(progress, "progress")
    options = {"itv": itv, "fmdp": fmdp, "schedule": schedule, "schedule_shape": schedule_shape}
    values = _core.replacement.thresholds(moments, as_options(options)).reshape(moments.shape)
    return float(values) if moments.ndim == 0 else values


def _as_values(values: ArrayLike, violation: ArrayLike | None) -> tuple[FloatArray, FloatArray]:
    costs = as_floats(values, "values")
    costs = costs[:, None] if costs.ndim == 1 else as_matrix(costs, "values")
    return costs, np.zeros(len(costs)) if violation is None else as_floats(violation, "violation")


def _as_space(
    X: Any, candidates: int, bounds: Any, distance: Callable[[Any, Any], float] | None
) -> _core.replacement._Space:
    if (bounds is None) == (distance is None):
        raise TypeError("pass either bounds, which scale the distance of points, or a distance")
    items = as_matrix(X, "X") if distance is None or hasattr(X, "columns") else list(X)
    if len(items) != candidates:
        raise ValueError(f"X has {len(items)} candidates, but there are values for {candidates}")
    if distance is None:
        lower, upper = as_bounds(bounds).T.tolist()
        return np.asarray(items), lower, upper
    if not callable(distance):
        raise TypeError(f"distance must be a function, got {distance!r:.80}")
    return lambda first, second: as_number(distance(items[first], items[second]), "a distance")
