"""Indicators that compare points with a reference set. Each takes O(n k m) time."""

from __future__ import annotations

from typing import TYPE_CHECKING

from evodiv import _core
from evodiv.indicators._inputs import as_points

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def igd_plus(
    points: ArrayLike, reference: ArrayLike, *, maximize: ArrayLike = False, power: float = 1.0
) -> float:
    """Return IGD+ (Ishibuchi et al., 2015); lower is better.

    This is the mean distance from each reference point to the nearest of `points`, over the
    objectives in which that point is worse. Unlike `igd`, it never prefers a dominated set.

    Parameters
    ----------
    points : array_like of shape (n, m)
        Objective vectors to assess.
    reference : array_like of shape (k, m)
        Finite sample of the Pareto front.
    maximize : bool or sequence of bool
    power : float
        The exponent p of the mean, ``mean(d**p) ** (1 / p)``; at least 1.

    Raises
    ------
    ValueError
        If a set is empty or has NaN, or the numbers of objectives differ.

    Examples
    --------
    >>> igd_plus([[0.0, 2.0]], reference=[[0.0, 1.0], [0.0, 3.0]])
    0.5
    """
    return _core.indicators.igd_plus(
        as_points(points, maximize), as_points(reference, maximize, "reference"), float(power)
    )


def igd(
    points: ArrayLike, reference: ArrayLike, *, maximize: ArrayLike = False, power: float = 1.0
) -> float:
    """Return the mean Euclidean distance from each reference point to the nearest of `points`.

    The arguments are those of `igd_plus`; `maximize` does not change the result.
    """
    return _core.indicators.igd(
        as_points(points, maximize), as_points(reference, maximize, "reference"), float(power)
    )


def gd(
    points: ArrayLike, reference: ArrayLike, *, maximize: ArrayLike = False, power: float = 1.0
) -> float:
    """Return the mean Euclidean distance from each of `points` to the nearest reference point.

    The arguments are those of `igd_plus`; `maximize` does not change the result.
    """
    return _core.indicators.gd(
        as_points(points, maximize), as_points(reference, maximize, "reference"), float(power)
    )


def epsilon_additive(
    points: ArrayLike, reference: ArrayLike, *, maximize: ArrayLike = False
) -> float:
    """Return the additive epsilon indicator (Zitzler et al., 2003); lower is better.

    This is the least amount by which all values of `points` must improve for them to weakly
    dominate `reference`. It is negative if they strictly dominate it.

    Examples
    --------
    >>> epsilon_additive([[1.0, 3.0]], reference=[[0.5, 1.0]])
    2.0
    """
    return _core.indicators.epsilon_additive(
        as_points(points, maximize), as_points(reference, maximize, "reference")
    )
