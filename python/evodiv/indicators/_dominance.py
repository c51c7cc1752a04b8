"""Pareto dominance within a set of points."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from evodiv import _core
from evodiv._support.arrays import BoolArray, IntArray
from evodiv.indicators._inputs import as_points

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def is_nondominated(points: ArrayLike, *, maximize: ArrayLike = False) -> BoolArray:
    """Return for each point whether no other dominates it; equal points share their answer.

    It takes O(n log n) time up to three objectives. Infinite values are ordinary ones.

    Examples
    --------
    >>> is_nondominated([[1, 2], [2, 1], [2, 2]]).tolist()
    [True, True, False]
    """
    values = as_points(points, maximize)
    flags = np.zeros(len(values), dtype=np.bool_)
    flags[_core.indicators.nondominated(values)] = True
    return flags


def nondominated_ranks(points: ArrayLike, *, maximize: ArrayLike = False) -> IntArray:
    """Return the front of each point: 0 if non-dominated, else one past its worst dominator's.

    Examples
    --------
    >>> nondominated_ranks([[1, 2], [3, 3], [2, 1], [2, 2]]).tolist()
    [0, 2, 0, 1]
    """
    return _core.indicators.nondominated_ranks(as_points(points, maximize))
