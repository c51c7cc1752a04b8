"""Conversion of what users pass into the arrays and numbers that the compiled core takes."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

FloatArray: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
IntArray: TypeAlias = np.ndarray[Any, np.dtype[np.int64]]
BoolArray: TypeAlias = np.ndarray[Any, np.dtype[np.bool_]]
OptionValue: TypeAlias = bool | float | str | list[float] | None


def as_floats(values: ArrayLike, name: str) -> FloatArray:
    """Return `values` as real numbers in any shape; text, None and complex values are refused.

    A masked value is NaN.
    """
    try:
        array = np.asarray(_unmasked(values) if "numpy.ma" in sys.modules else values)
        if array.dtype.kind == "O":
            return np.array([float(value) for value in array.flat]).reshape(array.shape)
        if array.dtype.kind in "biuf":
            return np.asarray(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{name} must be real numbers in a regular shape, got {values!r:.80}")


def _unmasked(values: Any) -> Any:
    """`np.asarray` would uncover the data under a mask."""
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, values.data)
    if isinstance(values, list | tuple) and not set(map(type, values)) <= {float, int}:
        return [_unmasked(value) for value in values]
    return values


def as_matrix(values: ArrayLike, name: str) -> FloatArray:
    """Return `values` with one point a row; a flat list is one point."""
    array = as_floats(values, name)
    if array.ndim == 1:
        return array.reshape(min(1, array.size), array.size)
    if array.ndim != 2:
        raise ValueError(f"{name} must have one point a row, got shape {array.shape}")
    return array


def as_count(value: object, name: str, *, lowest: int = 0, highest: int = 2**63 - 1) -> int:
    """Return a whole number, which may be written as a float such as 2.5e6."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, got {value!r:.80}")
    if not isinstance(value, numbers.Integral) and not float(value).is_integer():
        raise ValueError(f"{name} must be a whole number, got {value!r}")
    count = int(value) if isinstance(value, numbers.Integral) else int(float(value))
    if count < lowest:
        raise ValueError(f"{name} must be at least {lowest}, got {count}")
    if count > highest:
        raise ValueError(f"{name} must be at most {highest}, got {count}")
    return count


def as_number(value: object, name: str) -> float:
    """Return one real number; its range is for the caller to check."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, got {value!r:.80}")
    return float(as_floats(value, name))  # type: ignore[arg-type]


def as_seconds(value: Any, name: str) -> float | None:
    """Return a duration given as a number or a `datetime.timedelta`."""
    if value is None:
        return None
    if hasattr(value, "total_seconds"):
        return float(value.total_seconds())
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number of seconds, got {value!r:.80}")
    return float(value)


def as_switch(value: object, name: str) -> bool:
    """Return True or False; text such as "no", which Python takes for true, is refused."""
    if not isinstance(value, numbers.Integral | np.bool_) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, got {value!r:.80}")
    return bool(value)


def as_flags(flags: ArrayLike | None, count: int, name: str) -> list[bool]:
    """Return `count` flags from one for all, or one each; None means that none is set."""
    array = as_floats(False if flags is None else flags, name)
    if array.shape not in {(), (1,), (count,)} or not np.isin(array, (0, 1)).all():
        raise ValueError(f"{name} must be True, False or {count} such flags, got {flags!r:.80}")
    return [bool(flag) for flag in np.broadcast_to(array, count)]


def as_options(options: Mapping[str, Any]) -> list[tuple[str, OptionValue]]:
    """Return named settings in the few types that the core knows; names are joined by commas."""

    def convert(name: str, value: Any) -> OptionValue:
        if value is None or isinstance(value, bool | str):
            return value
        if isinstance(value, np.bool_):
            return bool(value)
        if isinstance(value, Collection) and not isinstance(value, np.ndarray | Mapping):
            value = list(value)
            if value and all(isinstance(entry, str) and entry[:1].isalpha() for entry in value):
                return ",".join(value)
        array = as_floats(value, name)
        return float(array) if array.ndim == 0 else [float(entry) for entry in array.flat]

    return [(name, convert(name, value)) for name, value in options.items()]
