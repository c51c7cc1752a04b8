"""Conversion of the indicators' arguments into arrays in which every objective is minimised."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from evodiv._support.arrays import FloatArray, as_flags, as_floats, as_matrix

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def minimized(values: FloatArray, maximize: ArrayLike) -> FloatArray:
    """Return a point or rows of points with the maximised objectives negated."""
    if maximize is False or values.shape[-1] == 0:
        return values
    return np.where(as_flags(maximize, values.shape[-1], "maximize"), -values, values)


def as_points(values: ArrayLike, maximize: ArrayLike, name: str = "points") -> FloatArray:
    """Return minimised points, one a row."""
    return minimized(as_matrix(values, name), maximize)


def as_point(values: ArrayLike, points: FloatArray, maximize: ArrayLike, name: str) -> FloatArray:
    """Return one minimised point that fits `points`; a single number serves every objective."""
    point = as_floats(values, name)
    n_obj = points.shape[1]
    if point.ndim == 0:
        point = np.full(max(n_obj, 1), point)
    elif point.ndim == 2 and len(point) == 1:
        point = point[0]
    if point.ndim != 1:
        raise ValueError(f"{name} must be one point, got shape {point.shape}")
    if n_obj not in (0, len(point)):
        raise ValueError(f"the points have {n_obj} objectives, but {name} has {len(point)}")
    return minimized(point, maximize)
