"""The smaller records that a result holds or hands out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from evodiv._problem.spaces import Space
from evodiv._run.trials import values_of
from evodiv._support.arrays import FloatArray


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """The course of a run: one entry per generation, but at most one per 0.1 % of the budget.

    Attributes
    ----------
    nfev, elapsed : ndarray of shape (k,)
        Evaluations and seconds spent.
    best : ndarray of shape (k, n_obj)
        The best value in each objective.
    violation : ndarray of shape (k,)
        The least violation of the constraints so far.
    hypervolume : ndarray of shape (k,)
        The front's hypervolume at `reference`, estimated beyond four objectives; empty for one.
    diversity, threshold : ndarray of shape (k,)
        The mean distance between members, and the least distance that replacement required.
    reference : ndarray of shape (n_obj,)
        A little past the worst of the first feasible population; empty if there is none.
    """

    nfev: FloatArray
    elapsed: FloatArray
    best: FloatArray
    violation: FloatArray
    hypervolume: FloatArray
    diversity: FloatArray
    threshold: FloatArray
    reference: FloatArray

    def __len__(self) -> int:
        return len(self.nfev)

    def __repr__(self) -> str:
        return f"History({len(self)} entries over {self.nfev[-1]:,.0f} evaluations)"


@dataclass(frozen=True, eq=False)
class Optima:
    """The distinct optima that a run found, from best to worst. All are feasible.

    Attributes
    ----------
    x : ndarray of shape (k, n_var), or the values of typed variables
    fun : ndarray of shape (k,)
        With several objectives, of shape (k, n_obj).
    rows : ndarray of shape (k, n_var) or None
        With typed variables, the points as numbers.
    """

    x: Any
    fun: FloatArray
    rows: FloatArray | None = None

    @staticmethod
    def of(rows: FloatArray, fun: FloatArray, space: Space | None) -> Optima:
        """Return the optima at these rows of a space, or of plain bounds."""
        return Optima(values_of(rows, space), fun, None if space is None else rows)

    @property
    def X(self) -> FloatArray:
        """The points as numbers, a row each."""
        rows: FloatArray = self.x if self.rows is None else self.rows
        return rows

    def __len__(self) -> int:
        return len(self.fun)

    def __iter__(self) -> Iterator[tuple[Any, float]]:
        return zip(self.x, self.fun.tolist(), strict=True)


@dataclass(frozen=True, eq=False)
class Pick:
    """One of the returned points: its row `index` in `X`, and what `Result` says of a point."""

    index: int
    x: Any
    fun: Any
    constraints: FloatArray
    extras: dict[str, Any]
