"""Calling a user's function on a batch of points and checking what comes back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from evodiv import _core
from evodiv._support.arrays import FloatArray, as_floats

Attempt: TypeAlias = tuple[FloatArray, FloatArray, BaseException | None]
"""Objectives and violations of all points, or of the first few and what prevented the rest."""


@dataclass(frozen=True)
class UserFunction:
    """A function of one point, or of a batch, as a function from matrix to matrix.

    The function gets copies, so it may keep or overwrite its argument.
    """

    fun: Callable[..., Any]
    role: str
    width: int | None = None
    """Values for each point; None if the function decides."""
    vectorized: bool = False
    args: tuple[Any, ...] = ()

    def __call__(self, points: FloatArray) -> FloatArray:
        values, error = self.attempt(points)
        if error is not None:
            raise error
        return values

    def attempt(self, points: FloatArray) -> tuple[FloatArray, BaseException | None]:
        """Return the values, or those of the points before an exception and that exception."""
        if self.vectorized:
            returned = self.fun(points.copy(), *self.args)
            return as_rows(returned, len(points), self.width, f"the vectorized {self.role}"), None
        return _core.call_on_rows(self.fun, self.args, points, self.width, self._checked_row)

    def _checked_row(self, returned: Any, width: int | None) -> FloatArray:
        """Convert what the compiled loop does not recognise at a glance, or explain the mistake."""
        if returned is None:
            raise TypeError(f"the {self.role} returned None; is a return statement missing?")
        values = as_floats(returned, f"what the {self.role} returns")
        is_flat = values.size == max(values.shape, default=1) or values.size == 0
        if width is None or (values.size == width and is_flat):
            return values.reshape(-1)
        if self.width is None:
            raise ValueError(
                f"the {self.role} returned {width} values for one point "
                f"and {values.size} for another"
            )
        expected = "one number" if width == 1 else f"shape ({width},)"
        received = "one number" if values.ndim == 0 else f"shape {values.shape}"
        raise ValueError(
            f"the {self.role} must return {expected} for a point, but returned {received}; "
            "n_obj (--n-obj) sets the number of objectives"
        )


def as_rows(values: Any, rows: int, width: int | None, source: str) -> FloatArray:
    """Return a copy of `values` with one row a point. Only a single column may come flat."""
    if values is None:
        raise TypeError(f"{source} gave None in place of values")
    array = np.array(as_floats(values, f"the values of {source}"))
    if array.shape == (rows,) and width in (None, 1):
        return array.reshape(rows, 1)
    if array.ndim == 2 and array.shape[0] == rows and width in (None, array.shape[1]):
        return array
    expected = f"({rows},)" if width == 1 else f"({rows}, {width or 'k'})"
    raise ValueError(
        f"expected shape {expected} from {source}, one row for each point, "
        f"but received shape {array.shape}"
    )
