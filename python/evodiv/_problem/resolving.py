"""Turning whatever `minimize` is given into one Problem."""

from __future__ import annotations

from typing import Any

import numpy as np

from evodiv import _core
from evodiv._problem.bounds import as_bounds
from evodiv._problem.problem import Problem
from evodiv._problem.spaces import as_space
from evodiv._support.arrays import as_count, as_flags


def as_problem(fun: Any, bounds: Any = None, **details: Any) -> Problem:
    """Return the problem of a function and its bounds, of a name, or of a problem itself.

    The problem may be one of pymoo or pygmo. `details` are arguments of `Problem`, None where not
    given. A ready problem keeps what it has, except that it may be given other bounds,
    constraints, integrality or senses.
    """
    given = {name: value for name, value in details.items() if value is not None}
    if isinstance(fun, str):
        from evodiv import problems

        sizes = {"n_obj": given["n_obj"]} if "n_obj" in given else {}
        fun = problems.load(fun) if ":" in fun else _named(fun, **sizes)
    if library := _library_of(fun):
        from evodiv import interop

        fun = interop.from_pymoo(fun) if library == "pymoo" else interop.from_pygmo(fun)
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
    return isinstance(candidate, Problem) or _library_of(candidate) is not None


def _are_those_of(problem: Problem, bounds: Any) -> bool:
    space = as_space(bounds)
    if space is None and problem.space is None:
        return np.array_equal(as_bounds(bounds), problem.bounds)
    return space == problem.space


def _library_of(fun: object) -> str | None:
    """Return "pymoo" or "pygmo" for a problem of that library, without importing either."""
    modules = {ancestor.__module__ for ancestor in type(fun).__mro__}
    if "pymoo.core.problem" in modules:
        return "pymoo"
    if "pygmo.core" in modules or (hasattr(fun, "fitness") and hasattr(fun, "get_bounds")):
        return "pygmo"
    return None


def _named(name: str, **sizes: Any) -> Problem:
    from evodiv import problems

    problem = problems.get(name)
    if (
        not sizes
        or as_count(sizes["n_obj"], "n_obj", highest=_core.max_objectives) == problem.n_obj
    ):
        return problem
    return problems.get(name, **sizes)
