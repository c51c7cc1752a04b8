"""Reading bounds in the forms that people write them."""

from __future__ import annotations

from typing import Any

import numpy as np

from evodiv import _core
from evodiv._support.arrays import FloatArray, as_floats
from evodiv._support.warn import warn


def as_bounds(bounds: Any) -> FloatArray:
    """Return checked, read-only (low, high) rows from pairs or a `scipy.optimize.Bounds`."""
    if bounds is None:
        raise TypeError("bounds are needed: pass one (low, high) pair for each variable")
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        sides = np.broadcast_arrays(as_floats(bounds.lb, "bounds"), as_floats(bounds.ub, "bounds"))
        pairs = np.column_stack(sides)
    elif isinstance(bounds, np.ndarray) or not hasattr(bounds, "__iter__"):
        pairs = np.array(as_floats(bounds, "bounds"))
    else:
        pairs = as_floats([_with_infinite_ends(pair) for pair in bounds], "bounds")
    if pairs.shape == (2, 2) and _looks_like_two_sides(bounds):
        (first, second), (third, fourth) = pairs.tolist()
        warn(
            f"bounds are read as one (low, high) pair for each variable: x[0] from {first:g} to "
            f"{second:g}, and x[1] from {third:g} to {fourth:g}. If you meant (lowers, uppers), "
            "pass list(zip(lowers, uppers))"
        )
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError(
            "bounds must be one (low, high) pair for each variable, such as [(-5, 5)] * 10; "
            f"got shape {pairs.shape}"
        )
    _core.check_bounds(pairs[:, 0].tolist(), pairs[:, 1].tolist())
    pairs.flags.writeable = False
    return pairs


def _looks_like_two_sides(bounds: Any) -> bool:
    """Whether these may be (lowers, uppers), as scipy's curve_fit and pygmo take them."""
    return isinstance(bounds, tuple) and all(isinstance(side, list | np.ndarray) for side in bounds)


def _with_infinite_ends(pair: Any) -> Any:
    """Read scipy's None as infinite, so that the error says what is really wrong."""
    if isinstance(pair, tuple | list) and len(pair) == 2:
        return (-np.inf if pair[0] is None else pair[0], np.inf if pair[1] is None else pair[1])
    return pair
