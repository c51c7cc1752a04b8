"""Turning whatever `minimize` is given into one Problem."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from evodiv._problem.bounds import as_bounds
from evodiv._problem.problem import Problem
from evodiv._problem.spaces import as_space
from evodiv._support.arrays import as_count, as_flags


class _Source(NamedTuple):
    recognises: Callable[[Any], bool]
    convert: Callable[[Any, Any], Any]


_SOURCES: list[_Source] = []


def register_source(recognises: Callable[[Any], bool], convert: Callable[[Any, Any], Any]) -> None:
    """Let `as_problem` take another kind of thing, by ``convert(thing, n_obj or None)``.

    One source may make what another converts, as when a file holds a problem of pymoo.
    """
    _SOURCES.append(_Source(recognises, convert))


def as_problem(fun: Any, bounds: Any = None, **details: Any) -> Problem:
    """Return the problem of a function and its bounds, of a name, or of a problem itself.

    The problem may be one of pymoo or pygmo. `details` are arguments of `Problem`, None where not
    given. A ready problem keeps what it has, except that it may be given other bounds,
    constraints, integrality or senses.
    """
    given = {name: value for name, value in details.items() if value is not None}
    unused = list(_SOURCES)
    while source := next((each for each in unused if each.recognises(fun)), None):
        fun = source.convert(fun, given.get("n_obj"))
        unused.remove(source)
    if not isinstance(fun, Problem):
        return Problem(fun, bounds, **given)
    if as_count(given.pop("n_obj", fun.n_obj), "n_obj") != fun.n_obj:
        raise ValueError(f"{fun.name} has {fun.n_obj} objectives, but n_obj is {details['n_obj']}")
    if (
        "maximize" in given
        and tuple(as_flags(given["maximize"], fun.n_obj, "maximize")) == fun.maximize
    ):
        del given["maximize"]
    if bounds is not None and not _are_those_of(fun, bounds):
        given["bounds"] = bounds
    if not given.keys() - {"vectorized"}:
        return fun
    return fun._amended(**given)


def is_problem(candidate: object) -> bool:
    """Whether this is a whole problem, ours or of pymoo or pygmo, and not just a function."""
    recognised = any(source.recognises(candidate) for source in _SOURCES)
    return isinstance(candidate, Problem) or (recognised and not isinstance(candidate, str))


def _are_those_of(problem: Problem, bounds: Any) -> bool:
    space = as_space(bounds)
    if space is None and problem.space is None:
        return np.array_equal(as_bounds(bounds), problem.bounds)
    return space == problem.space
