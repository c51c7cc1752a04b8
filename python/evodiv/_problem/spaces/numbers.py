"""Real and whole numbers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from evodiv import _core
from evodiv._problem.spaces.variable import MAX_VALUES, Column, Variable, When, given
from evodiv._support.arrays import FloatArray, as_count, as_floats

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class _Number(Variable):
    """Each setting may be one number, or one for each entry of an array."""

    _whole: ClassVar[bool]

    def __init__(self, log: bool, size: int | None, when: When, **numbers: Any) -> None:
        if not isinstance(log, bool | np.bool_):
            raise TypeError(f"log must be True or False, got {log!r:.80}")
        arrays = {
            name: as_floats(value, name) for name, value in numbers.items() if value is not None
        }
        if size is not None:
            size = as_count(size, "size", lowest=1, highest=MAX_VALUES)
        for name, array in arrays.items():
            size = len(array) if size is None and array.ndim == 1 else size
            if array.shape not in ((), (size,)) or array.size == 0:
                wanted = f"one number, or {size or 'a list'} of them"
                raise ValueError(f"{name} must be {wanted}; got shape {array.shape}")
        self.log = bool(log)
        self.size = size
        self.low, self.high, self.step, self.start, self.scale = (
            self._plain(arrays.get(name)) for name in ("low", "high", "step", "start", "scale")
        )
        if all(array.ndim == 0 for array in arrays.values()):
            parts = [self._part(arrays, size or 1)]
        else:
            entries = zip(*np.broadcast_arrays(*arrays.values()), strict=True)
            parts = [self._part(dict(zip(arrays, entry, strict=True)), 1) for entry in entries]
        super().__init__(parts, size, when)

    def _plain(self, array: FloatArray | None) -> Any:
        if array is None:
            return None
        exact = self._whole and (np.abs(array) < 2**53).all() and (array == array.round()).all()
        return array.astype(np.int64).tolist() if exact else array.tolist()

    def _part(self, numbers: dict[str, Any], size: int) -> _core.spaces.Variable:
        step, start, scale = (numbers.get(name) for name in ("step", "start", "scale"))
        low, high = numbers.get("low", -np.inf), numbers.get("high", np.inf)
        return _core.spaces.number(self._whole, low, high, self.log, step, start, scale, size)

    def _settings(self) -> dict[str, Any]:
        names = ("low", "high", "log", "step", "start", "scale", "size")
        return given(**{name: getattr(self, name) for name in names})


class Real(_Number):
    """A real number, which the function gets as a float, or an array of them.

    Parameters
    ----------
    low, high : float, optional
        The bounds, both included. With `start`, either or both may be left out.
    log : bool
        Gives each decade the same share of the search. The values must be above 0.
    step : float, optional
        Allows only `low` plus multiples of it.
    start : float, optional
        A guess, which is tried first.
    scale : float, optional
        How far off the guess may well be; the search can still go much further. Without two
        bounds it is half the size of the guess by default, or 1 for a guess of 0.
    size : int, optional
        Makes it an array. So does a list for any of the numbers above.
    when : dict, optional
        The variable is active only where each named variable has this value, or one of a list
        of values. An inactive variable is absent from the function's dict.

    Examples
    --------
    >>> Real(1e-6, 1, log=True)
    Real(low=1e-06, high=1.0, log=True)
    """

    _whole = False

    def __init__(
        self,
        low: ArrayLike | None = None,
        high: ArrayLike | None = None,
        *,
        log: bool = False,
        step: ArrayLike | None = None,
        start: ArrayLike | None = None,
        scale: ArrayLike | None = None,
        size: int | None = None,
        when: When = None,
    ) -> None:
        super().__init__(log, size, when, low=low, high=high, step=step, start=start, scale=scale)


class Integer(_Number):
    """A whole number from `low` to `high`, both included. The function gets a Python int.

    The other arguments are those of `Real`.

    Examples
    --------
    >>> Integer(1, 8, when={"model": "net"})
    Integer(low=1, high=8, when={'model': 'net'})
    """

    _whole = True

    def __init__(
        self,
        low: ArrayLike,
        high: ArrayLike,
        *,
        log: bool = False,
        step: ArrayLike | None = None,
        start: ArrayLike | None = None,
        size: int | None = None,
        when: When = None,
    ) -> None:
        super().__init__(log, size, when, low=low, high=high, step=step, start=start)

    def _column(self, block: FloatArray) -> Column:
        return (block if self._is_array else block[:, 0]).astype(np.int64)
