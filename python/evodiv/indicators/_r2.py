"""The R2 indicator with the achievement scalarising function."""

from __future__ import annotations

from typing import TYPE_CHECKING

from evodiv import _core
from evodiv._support.arrays import FloatArray, IntArray, as_count, as_floats, as_matrix
from evodiv.indicators._inputs import as_point, as_points

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def r2(
    points: ArrayLike,
    reference: ArrayLike | None = None,
    *,
    ideal: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    maximize: ArrayLike = False,
) -> float:
    """Return the R2 indicator (Hansen and Jaszkiewicz, 1998); lower is better.

    This is the mean over weight vectors w of the least ``max(abs(f - z) / w)`` among the points
    f. A weight of exactly 0 counts as 1e-4. Give z as either `ideal` or `reference`.

    Parameters
    ----------
    points : array_like of shape (n, m)
    reference : array_like of shape (m,) or (k, m), optional
        A preferred point, or a front whose best values form z. Differences from it keep their
        sign, so a point is never penalised for surpassing it.
    ideal : array_like of shape (m,), optional
        The best value of each objective.
    weights : array_like of shape (w, m), optional
        By default ``evodiv.weights.r2(m)``.
    maximize : bool or sequence of bool

    Examples
    --------
    >>> r2([[1.0, 3.0], [2.0, 2.0]], ideal=[0, 0], weights=[[0.5, 0.5]])
    4.0
    """
    return _core.indicators.r2(*_arguments(points, reference, ideal, weights, maximize))


def r2_contributions(
    points: ArrayLike,
    reference: ArrayLike | None = None,
    *,
    ideal: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    maximize: ArrayLike = False,
) -> FloatArray:
    """Return by how much `r2` grows without each point; infinite for the only point of a set.

    The arguments are those of `r2`.
    """
    return _core.indicators.r2_contributions(
        *_arguments(points, reference, ideal, weights, maximize)
    )


def r2_subset(
    points: ArrayLike,
    reference: ArrayLike | None = None,
    *,
    keep: int,
    ideal: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    maximize: ArrayLike = False,
) -> IntArray:
    """Return the ascending rows of the `keep` points left by dropping the least `r2_contributions`.

    Points are dropped one at a time. Of those that contribute nothing, dominated ones go first.
    """
    return _core.indicators.r2_subset(
        *_arguments(points, reference, ideal, weights, maximize), as_count(keep, "keep")
    )


def _arguments(
    points: ArrayLike,
    reference: ArrayLike | None,
    ideal: ArrayLike | None,
    weights: ArrayLike | None,
    maximize: ArrayLike,
) -> tuple[FloatArray, FloatArray, FloatArray, bool]:
    values = as_points(points, maximize)
    if ideal is not None and reference is None:
        origin = as_point(ideal, values, maximize, "ideal")
    elif reference is None or ideal is not None:
        raise TypeError("R2 needs either ideal= (a point) or reference= (a point or a front)")
    elif (given := as_floats(reference, "reference")).ndim == 2 and len(given) > 0:
        origin = as_point(as_points(given, maximize).min(axis=0), values, False, "reference")
    else:
        origin = as_point(given, values, maximize, "reference")
    if weights is None:
        weights = _core.indicators.r2_weights(len(origin))
    return values, as_matrix(weights, "weights"), origin, ideal is None
