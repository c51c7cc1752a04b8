"""Some items of many."""

from __future__ import annotations

from collections.abc import Set
from typing import Any

import numpy as np

from evodiv import _core
from evodiv._problem.spaces.variable import MAX_VALUES, Column, Variable, When, given
from evodiv._support.arrays import FloatArray, as_count, as_floats

_NO_MEMBER = -1.0


class Subset(Variable):
    """Some of the items 0 to n - 1. The function gets a sorted array of these indices.

    Parameters
    ----------
    n : int
    size : int or (int, int), optional
        How many items, or the fewest and the most. By default any number, none included.
    when : dict, optional
        As for `Real`.

    Examples
    --------
    >>> Subset(100, size=15)
    Subset(n=100, size=15)
    """

    one_cell = True

    def __init__(
        self, n: int, size: int | tuple[int, int] | None = None, *, when: When = None
    ) -> None:
        self.n = as_count(n, "n, the number of items,", lowest=1, highest=MAX_VALUES)
        ends = (
            (0, self.n)
            if size is None
            else size
            if isinstance(size, tuple | list)
            else (size, size)
        )
        if len(ends) != 2:
            raise ValueError(f"size must be a number, or the fewest and the most; got {size!r:.80}")
        self._fewest, self._most = (as_count(end, "size") for end in ends)
        sizes = self._most if self._fewest == self._most else (self._fewest, self._most)
        self.size = None if size is None else sizes
        super().__init__([_core.spaces.subset(self.n, self._fewest, self._most)], self.n, when)

    def _settings(self) -> dict[str, Any]:
        return given(n=self.n, size=self.size)

    def _column(self, block: FloatArray) -> Column:
        items = block[:, : self._most].astype(np.int64)
        if self._fewest == self._most:
            return items
        sizes = (items >= 0).sum(axis=1).tolist()
        subsets = (row[:size] for row, size in zip(items, sizes, strict=True))
        return np.fromiter(subsets, object, len(items))

    def _numbers(self, value: Any) -> FloatArray:
        listed = list(value) if isinstance(value, Set) else value
        items = as_floats(listed, "the value")
        if items.ndim != 1 or np.asarray(listed).dtype.kind == "b" or (items < 0).any():
            raise ValueError(f"expected the indices of the chosen items, got {value!r:.80}")
        if not self._fewest <= len(items) <= self._most:
            raise ValueError(f"{len(items)} items do not fit {self!r}")
        return np.concatenate([np.sort(items), np.full(self._width - len(items), _NO_MEMBER)])
