"""An order of items."""

from __future__ import annotations

from typing import Any

import numpy as np

from evodiv import _core
from evodiv._problem.spaces.variable import MAX_VALUES, Column, Variable, When, given
from evodiv._support.arrays import FloatArray, as_count


class Permutation(Variable):
    """An order of the items 0 to n - 1. The function gets an array of these indices.

    Parameters
    ----------
    n : int
    matters : {"adjacency", "position", "precedence"}, optional
        What the objective takes from the order: which items are neighbours, as in a tour; which
        item has which place, as in an assignment; or which comes before which, as in a schedule.
        By default the search finds out.
    when : dict, optional
        As for `Real`.

    Examples
    --------
    >>> Permutation(40, matters="adjacency")
    Permutation(n=40, matters='adjacency')
    """

    one_cell = True

    def __init__(self, n: int, *, matters: str | None = None, when: When = None) -> None:
        self.n = as_count(n, "n, the number of items,", lowest=1, highest=MAX_VALUES)
        self.matters = matters
        part = _core.spaces.permutation(self.n, "unknown" if matters is None else str(matters))
        super().__init__([part], self.n, when)

    def _settings(self) -> dict[str, Any]:
        return given(n=self.n, matters=self.matters)

    def _column(self, block: FloatArray) -> Column:
        return block.astype(np.int64)
