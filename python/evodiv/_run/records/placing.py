"""Where recorded points lie in today's space: inside, near it, or outside."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evodiv._problem.problem import Problem
from evodiv._problem.spaces import Choice, Integer, Real, Simplex, Subset
from evodiv._run.records.points import active_columns, box_of
from evodiv._run.trials import Trials
from evodiv._support.arrays import BoolArray, FloatArray

OUTSIDE = "outside the space: "
"""Begins the reason of a trial that is kept out of the answer."""
INCOMPLETE = "a result is still to come"
"""The reason of an experiment of the user's own that has only some of its results."""
MOST_ROUNDING = 0.05
"""The share of a sum that rounding its terms may cost."""
_NEAR = 0.1
"""Of a variable's range. Further out, a typing error is likelier than a setting."""
_SAME = 1e-9


@dataclass(frozen=True)
class Placement:
    """For each trial: the nearest point of the space, and what keeps the trial from being it."""

    X: FloatArray
    near: BoolArray
    """Whether the trial is inside, off the grid, or only a little beyond the bounds."""
    reasons: list[str]

    @property
    def inside(self) -> BoolArray:
        return np.array([not reason for reason in self.reasons], dtype=bool)


def place(trials: Trials, problem: Problem) -> Placement:
    """Place trials that were read with the problem's variables."""
    placer = _Placer(trials, problem)
    if problem.space is None or trials.space is None:
        steps = np.where(problem.integrality, 1.0, np.nan)
        low, high = problem.bounds.T
        low = np.where(problem.integrality, np.ceil(low), low)
        placer.numbers(slice(None), trials.X, low, high, steps, box_of(problem.n_var).headers)
        return Placement(placer.X, placer.near, placer.reasons)
    for name, variable in problem.space.items():
        part, block = problem.space._slices[name], trials.X[:, trials.space._slices[name]]
        if isinstance(variable, Real | Integer):
            low, high = problem.bounds[part].T
            step = variable.step or (1.0 if isinstance(variable, Integer) else np.nan)
            headers = problem.space._headers_of(name)
            placer.numbers(part, block, low, high, np.array(step), headers, log=variable.log)
        elif isinstance(variable, Choice):
            placer.options(part, block, name, variable, trials.space[name])
        elif isinstance(variable, Simplex):
            placer.weights(part, block, name)
        elif isinstance(variable, Subset) and trials.space[name] is not variable:
            placer.subsets(part, trials.space[name]._values(block), name, variable)
        else:
            placer.X[:, part] = block
    X = np.where(active_columns(problem.space, placer.X), placer.X, problem.space.core.idle)
    return Placement(X, placer.near, placer.reasons)


def rounding_of(X: FloatArray) -> FloatArray:
    """Return for each row half a unit of the last digit to which its numbers were written."""
    error = np.zeros(len(X))
    for decimals in range(12, -1, -1):
        error[(np.round(X, decimals) == X).all(axis=1)] = 0.5 * 10.0**-decimals
    return error


class _Placer:
    def __init__(self, trials: Trials, problem: Problem) -> None:
        count = len(trials)
        self.X = np.empty((count, problem.n_var))
        self.near = np.ones(count, dtype=bool)
        self.reasons = [""] * count
        self._space = problem.space
        self._active = np.ones(self.X.shape, dtype=bool)
        if problem.space is not None and trials.space is not None:
            widths = [part.stop - part.start for part in problem.space._slices.values()]
            self._active = np.repeat(trials.space.active(trials.X), widths, axis=1)

    def _miss(self, row: int, reason: str, *, near: bool = False) -> None:
        if not self.reasons[row] or (self.near[row] and not near):
            self.reasons[row] = reason
        self.near[row] &= near

    @np.errstate(invalid="ignore", divide="ignore", over="ignore")
    def numbers(
        self,
        part: slice,
        block: FloatArray,
        low: FloatArray,
        high: FloatArray,
        step: FloatArray,
        headers: list[str],
        *,
        log: bool = False,
    ) -> None:
        within = np.clip(np.where(np.isnan(block), low, block), low, high)
        steps = np.minimum(np.round((within - low) / step), np.floor((high - low) / step + 1e-7))
        on_grid = np.clip(low + steps * step, low, high)
        tidy = np.round(on_grid, 10)
        on_grid = np.where(
            np.abs(tidy - on_grid) <= _SAME * step, np.clip(tidy, low, high), on_grid
        )
        is_on_grid = np.isnan(step) | (np.abs(on_grid - within) <= 1e-7 * step)
        is_exact = np.isnan(step) | (is_on_grid & (step != np.floor(step)))
        self.X[:, part] = np.where(is_exact, within, on_grid)
        is_within = np.abs(block - within) <= _SAME * np.minimum(
            np.abs(within), high - low + (high == low) * np.abs(high)
        )
        scale = np.log if log else np.asarray
        is_near = np.abs(scale(block) - scale(within)) <= _NEAR * (scale(high) - scale(low))
        wrong = ~(is_within & is_on_grid) & self._active[:, part]
        for row, at in np.argwhere(wrong).tolist():
            words = f"not within {low[at]:g} to {high[at]:g}"
            words = "between the values that it can take" if is_within[row, at] else words
            near = bool(is_within[row, at] or is_near[row, at])
            self._miss(row, f"{headers[at]} is {block[row, at]:.10g}, {words}", near=near)

    def options(
        self, part: slice, block: FloatArray, name: str, ours: Choice, wide: object
    ) -> None:
        is_unknown = block >= len(ours.options)
        self.X[:, part] = np.where(is_unknown, 0, block)
        for row, at in np.argwhere(is_unknown & self._active[:, part]).tolist():
            option = vars(wide)["options"][int(block[row, at])]
            listed = f"{list(ours.options)!r:.200}"
            self._miss(row, f"{name} is {option!r:.80}, which is none of the options {listed}")

    def weights(self, part: slice, block: FloatArray, name: str) -> None:
        """Shares that were rounded are the mixture that they stand for."""
        weights = np.clip(np.nan_to_num(block), 0, 1)
        sums = weights.sum(axis=1, keepdims=True)
        is_exact = np.abs(sums - 1) <= 1e-12
        shares = np.where(sums > 0, weights / np.where(sums > 0, sums, 1), 1 / block.shape[1])
        self.X[:, part] = np.where(is_exact, weights, shares)
        gaps = np.abs(block.sum(axis=1) - 1)
        allowed = np.minimum(block.shape[1] * rounding_of(block), 2 * MOST_ROUNDING) + 1e-6
        is_wrong = ~(gaps <= allowed) | (block < 0).any(axis=1)
        for row in np.flatnonzero(is_wrong & self._active[:, part.start]).tolist():
            words = f"sum to {block[row].sum():.10g}, not to 1"
            words = "include a negative one" if (block[row] < 0).any() else words
            self._miss(row, f"the weights of {name} {words}", near=bool(gaps[row] <= _NEAR))

    def subsets(self, part: slice, values: list[FloatArray], name: str, ours: Subset) -> None:
        assert self._space is not None
        self.X[:, part] = self._space.core.idle[part]
        for row in np.flatnonzero(self._active[:, part.start]).tolist():
            items = values[row]
            if ours._fewest <= len(items) <= ours._most and (items < ours.n).all():
                self.X[row, part] = ours._numbers(items)
            else:
                self._miss(row, f"{name} is {items.tolist()!r:.80}, which does not fit {ours!r}")
