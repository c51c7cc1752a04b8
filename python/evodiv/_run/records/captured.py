"""Digests of the values that an objective reads beside its point.

Two functions of one name can be different problems, as lambdas in a loop are. A digest that has
changed proves nothing, but it says when to look closer.
"""

from __future__ import annotations

import functools
import numbers
import os
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from evodiv._problem.problem import Problem

_MOST_NAMES, _MOST_ENTRIES, _MOST_NUMBERS, _DEEPEST = 100, 10_000, 1_000_000, 5
_SWITCH = "?"


def captured_by(problem: Problem) -> dict[str, str]:
    """Return a digest for each value by its name in the user's code."""
    inner = getattr(problem, "original", None) or getattr(problem._values, "_problem", None)
    if inner is not None:
        return captured_by(inner)
    fun = getattr(problem._values, "fun", None)
    args = getattr(problem._values, "args", ())
    roots = {"": fun} | {f"args[{place}]": value for place, value in enumerate(args)}
    home = getattr(fun, "__module__", None)
    found: dict[str, str] = {}
    seen: set[int] = set()
    # A lambda has no room for flags, so all that it reads directly is data of its problem.
    is_lambda = getattr(fun, "__name__", None) == "<lambda>"
    for depth in range(_DEEPEST):
        parts: dict[str, Any] = {}
        for name, value in roots.items():
            if len(found) >= _MOST_NAMES or (id(value) in seen and not _is_data(value)):
                continue
            seen.add(id(value))
            # These are the user's objects, and whatever they raise must not stop a run.
            with suppress(Exception):
                if name and _is_data(value):
                    found[name] = _digest(value).lstrip(_SWITCH * (is_lambda and depth == 1))
                elif name.count(".") < 2 and not _is_from_a_library(value, home):
                    parts |= islice(_parts_of(name, value), _MOST_NAMES)
        roots = parts
    return found


def changed_names(then: Mapping[str, str], now: Mapping[str, str]) -> list[str]:
    """Return the names that both have, with different values."""
    return [name for name in then if now.get(name, then[name]) != then[name]]


def is_switch(*digests: str) -> bool:
    """Whether a value may only steer the code, as a flag, a limit or an edit after a crash does."""
    return any(digest.startswith(_SWITCH) for digest in digests)


def _is_from_a_library(value: Any, home: str | None) -> bool:
    if isinstance(value, FunctionType):
        return value.__module__ != home and "site-packages" in value.__code__.co_filename
    return isinstance(value, ModuleType | type)


def _parts_of(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    prefix = f"{name}." if name else ""
    if isinstance(value, functools.partial):
        yield from [(name, value.func), (f"{prefix}args", (value.args, value.keywords))]
    elif isinstance(value, MethodType):
        yield from [(name, value.__func__), (name or "self", value.__self__)]
    elif isinstance(value, FunctionType):
        code = value.__code__
        yield f"the code of {value.__name__}", code
        defaults = zip(code.co_varnames[: code.co_argcount][::-1], (value.__defaults__ or ())[::-1])  # noqa: B905
        yield from [*defaults, *(value.__kwdefaults__ or {}).items()]
        for free, cell in zip(code.co_freevars, value.__closure__ or (), strict=True):
            with suppress(ValueError):  # It has no value yet.
                yield free, cell.cell_contents
        names = dict.fromkeys(used for each in _nested(code) for used in each.co_names)
        yield from ((used, value.__globals__[used]) for used in names if used in value.__globals__)
    else:
        yield from (
            (f"{prefix}{key}", each) for key, each in getattr(value, "__dict__", {}).items()
        )


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _is_data(value: Any) -> bool:
    kinds = (numbers.Number, str, os.PathLike, CodeType, np.ndarray, tuple, list, dict)
    return value is None or issubclass(type(value), kinds) or _is_frame(value)


def _is_frame(value: Any) -> bool:
    return hasattr(type(value), "iloc") and hasattr(type(value), "to_numpy")


def _digest(value: Any) -> str:
    total, pending = 0, [value]
    for each in islice(pending, _MOST_ENTRIES):  # The list grows meanwhile.
        if _is_frame(each):
            each = each.iloc[:: 1 + each.size // _MOST_ENTRIES].to_numpy()
        if isinstance(each, np.ndarray) and each.dtype.kind != "O":
            sample = each.flat[:: 1 + each.size // _MOST_NUMBERS]
            total = zlib.crc32(np.asarray(sample).tobytes(), total)
        elif isinstance(each, CodeType):
            total = zlib.crc32(each.co_code, total)
            pending += [each.co_names, each.co_consts]
        elif isinstance(each, np.ndarray | tuple | list | dict):
            entries = each.items() if isinstance(each, dict) else getattr(each, "flat", each)
            pending += islice(entries, max(0, _MOST_ENTRIES - len(pending)))
        elif isinstance(each, numbers.Number | str | os.PathLike):
            total = zlib.crc32(f"{each},".encode(errors="replace"), total)
    steers = value is None or isinstance(value, int | str | os.PathLike | CodeType)
    return f"{_SWITCH * steers}{total:x}"
