"""Weights that sum to one."""

from __future__ import annotations

from typing import Any

from evodiv import _core
from evodiv._problem.spaces.variable import MAX_VALUES, Variable, When
from evodiv._support.arrays import as_count


class Simplex(Variable):
    """`n` weights that are not negative and sum to 1. The function gets an array of them.

    `when` is as for `Real`.

    Examples
    --------
    >>> Simplex(30)
    Simplex(n=30)
    """

    def __init__(self, n: int, *, when: When = None) -> None:
        self.n = as_count(n, "n, the number of weights,", lowest=1, highest=MAX_VALUES)
        super().__init__([_core.spaces.simplex(self.n)], self.n, when)

    def _settings(self) -> dict[str, Any]:
        return {"n": self.n}
