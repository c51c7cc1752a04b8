"""A name for a user's function that is the same in every process."""

from __future__ import annotations

import functools
import numbers
import zlib
from types import CodeType
from typing import Any

import numpy as np


def name_of(fun: Any, args: tuple[Any, ...]) -> str:
    """Name an objective well enough to tell its checkpoints from those of another.

    A named function may be edited between a crash and the resumed run, so its code is left out.
    A lambda has nothing but its code, and plain data among the arguments changes the problem.
    """
    while isinstance(fun, functools.partial):
        fun, args = fun.func, (*fun.args, *sorted(fun.keywords.items()), *args)
    if type(fun).__name__ == "LowLevelCallable":
        fun = fun.function
    name = str(getattr(fun, "__name__", type(fun).__name__))
    details = _plain_data(args)
    if name == "<lambda>":
        name, details = "lambda", _plain_data(getattr(fun, "__code__", None)) + details
    return f"{name}#{zlib.crc32(details):08x}" if details else name


def _plain_data(value: Any) -> bytes:
    """The bytes of numbers, texts and arrays; nothing for objects, which may hold any state."""
    if isinstance(value, numbers.Number | str):
        return f"{value},".encode(errors="replace")
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        return value.tobytes()
    if isinstance(value, tuple):
        return b"".join(map(_plain_data, value))
    if isinstance(value, CodeType):
        return value.co_code + _plain_data((value.co_names, value.co_consts, value.co_freevars))
    return b""
