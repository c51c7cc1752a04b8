"""Spread of a population in variable space."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from evodiv import _core
from evodiv._problem.bounds import as_bounds
from evodiv._support.arrays import as_matrix

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def mean_distance_to_all(population: ArrayLike, bounds: Any) -> float:
    """Return the mean distance between two different members; 0 for fewer than two.

    A distance is the root mean square of the differences, each divided by the width of its
    bounds, so it lies in [0, 1]. Fixed variables are left out.

    Parameters
    ----------
    population : array_like of shape (n, n_var)
    bounds : sequence of (low, high) pairs, or scipy.optimize.Bounds

    Examples
    --------
    >>> mean_distance_to_all([[0.0], [1.0], [3.0]], [(0, 4)])
    0.5
    """
    lower, upper = as_bounds(bounds).T.tolist()
    return _core.indicators.mean_distance_to_all(as_matrix(population, "population"), lower, upper)


def mean_distance_to_closest(population: ArrayLike, bounds: Any) -> float:
    """Return the mean distance from a member to its closest neighbour.

    Arguments and distance are those of `mean_distance_to_all`.
    """
    lower, upper = as_bounds(bounds).T.tolist()
    return _core.indicators.mean_distance_to_closest(
        as_matrix(population, "population"), lower, upper
    )
