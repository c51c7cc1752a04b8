"""Indicators as shares of what a problem's true front attains."""

from __future__ import annotations

import contextlib
import functools
import weakref
from typing import TYPE_CHECKING

import numpy as np

from evodiv import problems
from evodiv._problem.problem import Problem
from evodiv._support.arrays import FloatArray, as_matrix
from evodiv.indicators._hypervolume import hypervolume
from evodiv.indicators._inputs import as_point, as_points, minimized
from evodiv.indicators._r2 import r2

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_MARGIN = 0.1
_MOST_REMEMBERED = 64

_attainable: weakref.WeakKeyDictionary[Problem, dict[object, float]] = weakref.WeakKeyDictionary()


def reference_point(front: ArrayLike, *, maximize: ArrayLike = False) -> FloatArray:
    """Return the point 10 % past the nadir, the worst value of each objective in `front`.

    That is 1.1 times a positive nadir. Where the nadir is nearer to zero than half the front's
    extent, the margin is 10 % of that extent instead.

    Examples
    --------
    >>> reference_point([[0, 10], [20, 0]]).tolist()
    [22.0, 11.0]
    >>> reference_point([[0, 10], [20, 0]], maximize=True).tolist()
    [-2.0, -1.0]
    """
    values = as_points(front, maximize, "front")
    if values.size == 0 or not np.isfinite(values).all():
        raise ValueError("the front must have at least one point, and only finite values")
    nadir = values.max(axis=0)
    extent = nadir - values.min(axis=0)
    scale = np.where(np.abs(nadir) >= extent / 2, np.abs(nadir), extent)
    return minimized(nadir + _MARGIN * np.where(scale > 0, scale, 1.0), maximize)


def hypervolume_ratio(
    points: ArrayLike,
    problem: Problem | str,
    *,
    reference: ArrayLike | None = None,
    samples: int | None = None,
    seed: int = 0,
    force: bool = False,
) -> float:
    """Return the hypervolume of `points` divided by that of the true front; 1 is perfect.

    The front is ``problem.pareto_front()``. Its hypervolume is computed once for each problem.

    Parameters
    ----------
    points : array_like of shape (n, m)
    problem : Problem, or the name of a built-in one
        A name stands for the problem with as many objectives as the points have.
    reference : array_like of shape (m,), optional
        By default the `reference_point` of the front.
    samples, seed, force
        As for `hypervolume`.

    Raises
    ------
    ValueError
        If the front is not known, or no part of it is better than `reference`.
    """
    values, problem = _matched(points, problem)
    front = problem.pareto_front()
    if reference is None:
        reference = reference_point(front, maximize=problem.maximize)
    corner = as_point(reference, front, False, "reference")

    def measure(rows: FloatArray) -> float:
        return hypervolume(
            rows, corner, maximize=problem.maximize, samples=samples, seed=seed, force=force
        )

    attained = measure(values)
    known = _attainable.setdefault(problem, {})
    key = (corner.tobytes(), samples, seed)
    if (attainable := known.get(key)) is None:
        if len(known) >= _MOST_REMEMBERED:
            known.clear()
        attainable = known[key] = measure(front)
    if attainable == 0:
        raise ValueError(
            f"no point of the front of {problem.name} beats the reference {corner.tolist()}"
        )
    return attained / attainable


def r2_ratio(
    points: ArrayLike,
    problem: Problem | str,
    *,
    reference: ArrayLike | None = None,
    weights: ArrayLike | None = None,
) -> float:
    """Return the true front's R2 divided by that of `points`; 1 is perfect, 0 an empty set.

    Parameters
    ----------
    points, problem
        As for `hypervolume_ratio`.
    reference : array_like of shape (m,), optional
        A preferred point that the front does not reach; by default the front's ideal point.
    weights : array_like of shape (w, m), optional
        As for `r2`.
    """
    values, problem = _matched(points, problem)
    front = problem.pareto_front()
    origin = front if reference is None else reference
    attainable = r2(front, origin, weights=weights, maximize=problem.maximize)
    if attainable <= 0:
        raise ValueError(
            f"the front of {problem.name} reaches the reference point, so the ratio is undefined"
        )
    if len(values) == 0:
        return 0.0
    attained = r2(values, origin, weights=weights, maximize=problem.maximize)
    if attained <= 0:
        raise ValueError(f"the points lie beyond the front of {problem.name}")
    return attainable / attained


def _matched(points: ArrayLike, problem: Problem | str) -> tuple[FloatArray, Problem]:
    values = as_matrix(points, "points")
    n_obj = values.shape[1]
    if isinstance(problem, str):
        problem = _built_in(problem, n_obj)
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a Problem or the name of one, got {problem!r:.80}")
    if n_obj not in (0, problem.n_obj):
        raise ValueError(
            f"the points have {n_obj} objectives, but {problem.name} has {problem.n_obj}"
        )
    return values, problem


@functools.lru_cache(maxsize=_MOST_REMEMBERED)
def _built_in(name: str, n_obj: int) -> Problem:
    problem = problems.get(name)
    if n_obj not in (0, problem.n_obj):
        # Where the number is fixed, the caller reports the mismatch.
        with contextlib.suppress(ValueError):
            return problems.get(name, n_obj=n_obj)
    return problem
