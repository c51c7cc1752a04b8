"""The hypervolume, its weighted form, and each point's share of it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from evodiv import _core
from evodiv._support.arrays import FloatArray, IntArray, as_count, as_floats
from evodiv.indicators._inputs import as_point, as_points, minimized

if TYPE_CHECKING:
    from collections.abc import Sequence

    from numpy.typing import ArrayLike

    Region: TypeAlias = Sequence[Sequence[float | None]] | FloatArray

# About a minute of work. It is counted in steps, so every machine refuses the same inputs.
_WORK_LIMIT = 6e10
_GREATEST_SEED = 2**64 - 1


def hypervolume(
    points: ArrayLike,
    reference: ArrayLike,
    *,
    maximize: ArrayLike = False,
    samples: int | None = None,
    seed: int = 0,
    force: bool = False,
) -> float:
    """Return the volume that `points` dominate, up to `reference`; higher is better.

    It is exact in any number of objectives, and takes O(n log n) time up to three. Repeats,
    dominated points and points that are not better than the reference in every objective add
    nothing, and an empty set gives 0.

    Parameters
    ----------
    points : array_like of shape (n, m)
    reference : array_like of shape (m,), or one number for all objectives
    maximize : bool or sequence of bool
    samples : int, optional
        Return an unbiased estimate from that many samples, in O(samples n m) time.
    seed : int
        Fixes the estimate.
    force : bool
        Compute the exact value however long it takes. Ctrl-C stops it.

    Raises
    ------
    ValueError
        For NaN or mismatched shapes, and as soon as it is clear that the exact value would take
        more than about a minute.

    Examples
    --------
    >>> hypervolume([[1, 3], [2, 2], [3, 1]], reference=[4, 4])
    6.0
    """
    values = as_points(points, maximize)
    corner = as_point(reference, values, maximize, "reference")
    if samples is not None:
        count = as_count(samples, "samples", lowest=1, highest=10**10)
        return _core.indicators.hypervolume_estimate(
            values, corner, count, as_count(seed, "seed", highest=_GREATEST_SEED)
        )
    try:
        return _core.indicators.hypervolume(values, corner, None, _work_limit(force))
    except _core.indicators.TooMuchWork:
        raise _refusal(values, "samples=100_000 for an estimate, or ") from None


def weighted_hypervolume(
    points: ArrayLike,
    reference: ArrayLike,
    *,
    region: Region,
    outside: float = 0.001,
    maximize: ArrayLike = False,
    force: bool = False,
) -> float:
    """Return the hypervolume with less weight outside a preferred region (Zitzler et al., 2007).

    Parameters
    ----------
    points, reference, maximize, force
        As for `hypervolume`.
    region : sequence of (low, high) pairs
        The preferred values of each objective; None leaves a side open.
    outside : float
        The weight, from 0 to 1, of volume outside the region. Inside, it is 1.

    Examples
    --------
    >>> weighted_hypervolume([[0, 0]], [4, 1], region=[(3, None), (None, None)], outside=0.5)
    2.5
    """
    values = as_points(points, maximize)
    corner = as_point(reference, values, maximize, "reference")
    box = _as_region(region, outside, len(corner), maximize)
    try:
        return _core.indicators.hypervolume(values, corner, box, _work_limit(force))
    except _core.indicators.TooMuchWork:
        raise _refusal(values) from None


def hypervolume_contributions(
    points: ArrayLike,
    reference: ArrayLike,
    *,
    maximize: ArrayLike = False,
    ignore_dominated: bool = True,
    region: Region | None = None,
    outside: float = 0.001,
    force: bool = False,
) -> FloatArray:
    """Return the hypervolume that is lost without each point; 0 if it is dominated or repeated.

    It takes O(n log n) time up to three objectives (Emmerich and Fonseca, 2011).

    Parameters
    ----------
    points, reference, maximize, force
        As for `hypervolume`.
    ignore_dominated : bool
        By default dominated points are set aside first, as in moocore. With False they stay, and
        reduce the contribution of the point that dominates them; that takes O(n^2) time.
    region, outside
        Contributions to the `weighted_hypervolume`.

    Examples
    --------
    >>> hypervolume_contributions([[1, 3], [2, 1], [3, 3]], reference=[4, 4]).tolist()
    [1.0, 4.0, 0.0]
    """
    values = as_points(points, maximize)
    corner = as_point(reference, values, maximize, "reference")
    box = None if region is None else _as_region(region, outside, len(corner), maximize)
    try:
        return _core.indicators.hypervolume_contributions(
            values, corner, box, _work_limit(force), bool(ignore_dominated)
        )
    except _core.indicators.TooMuchWork:
        raise _refusal(values) from None


def hypervolume_subset(
    points: ArrayLike,
    reference: ArrayLike,
    *,
    keep: int,
    maximize: ArrayLike = False,
    seed: int = 0,
) -> IntArray:
    """Return the ascending rows of `keep` points of large hypervolume; fewer if no more add any.

    With two objectives it is the best subset, while `keep` times the number of other
    non-dominated points is at most 25 million. Otherwise points are added greedily, and from six
    objectives on their gains are estimated with samples drawn from `seed`.

    Examples
    --------
    >>> hypervolume_subset([[0, 3], [1, 1], [3, 0]], reference=[4, 4], keep=1).tolist()
    [1]
    """
    values = as_points(points, maximize)
    corner = as_point(reference, values, maximize, "reference")
    return _core.indicators.hypervolume_subset(
        values, corner, as_count(keep, "keep"), as_count(seed, "seed", highest=_GREATEST_SEED)
    )


def _work_limit(force: bool) -> float:
    return math.inf if force else _WORK_LIMIT


def _refusal(values: FloatArray, alternative: str = "") -> ValueError:
    return ValueError(
        f"the exact hypervolume of {len(values)} points in {values.shape[1]} objectives would "
        f"take too long; pass {alternative}force=True to wait for it"
    )


def _as_region(
    region: Region, outside: float, n_obj: int, maximize: ArrayLike
) -> tuple[list[float], list[float], float]:
    pairs = np.array(region, dtype=object)
    if pairs.shape != (n_obj, 2):
        raise ValueError(
            f"region must be a (low, high) pair for each of {n_obj} objectives, got {region!r:.80}"
        )
    low = as_floats([-math.inf if end is None else end for end in pairs[:, 0]], "region")
    high = as_floats([math.inf if end is None else end for end in pairs[:, 1]], "region")
    if not (low < high).all():
        raise ValueError(f"region needs low < high for each objective, got {region!r:.80}")
    lower, upper = np.sort(minimized(np.array([low, high]), maximize), axis=0).tolist()
    return lower, upper, float(outside)
