"""Calling a user's function on a batch of points and checking what comes back."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from evodiv import _core
from evodiv._problem.outcome import Outcome, extras_as_text
from evodiv._problem.spaces import Space
from evodiv._support.arrays import FloatArray, as_floats
from evodiv._support.warn import warn


class Details(NamedTuple):
    """What an `Outcome` brought beside its value, checked and copied."""

    inequalities: FloatArray
    equalities: FloatArray
    extras: str


Answers: TypeAlias = tuple[FloatArray, dict[int, Details] | None, BaseException | None]
"""The values of the finished points, their details by row, and any error at the next."""


@dataclass(frozen=True)
class UserFunction:
    """A function of one point, or of a batch, as a function from matrix to matrix.

    The function gets copies, so it may keep or overwrite its argument.
    """

    fun: Callable[..., Any]
    role: str
    width: int | None = None
    """Values for each point; None if the function decides."""
    vectorized: bool = False
    args: tuple[Any, ...] = ()
    conditions_from: int | None = None
    """The position from which a value of True or False says whether a constraint holds."""
    unmet: float = 1.0
    """What False then stands for; True is 0."""
    space: Space | None = None
    """If set, the function gets its values in place of rows."""

    def __call__(self, points: FloatArray) -> FloatArray:
        values, _, error = self.attempt(points)
        if error is not None:
            raise error
        return values

    def attempt(self, points: FloatArray, seconds: float = math.inf) -> Answers:
        """Evaluate at least one point, and go on until an error or until `seconds` have passed."""
        details: dict[int, Details] = {}
        if self.vectorized:
            try:
                return self._checked_batch(details, points), details, None
            except Exception as error:
                return np.empty((0, self.width or 0)), None, error
        given = points if self.space is None else self.space.to_values(points)
        values, raised = _core.call_on_rows(
            self.fun, self.args, given, self.width, partial(self._checked_row, details), seconds
        )
        return values, details, raised

    def _checked_batch(self, details: dict[int, Details], points: FloatArray) -> FloatArray:
        given = points.copy() if self.space is None else self.space.to_columns(points)
        returned, count = self.fun(given, *self.args), len(points)
        source = f"the vectorized {self.role}"
        if isinstance(returned, Outcome):
            details.update(enumerate(_details_of_rows(returned, count, source)))
            return as_rows(returned.value, count, self._outcome_width(), source)
        if self.conditions_from == 0:
            returned = signed(returned, self.unmet)
        return as_rows(returned, count, self.width, source)

    def _outcome_width(self) -> int | None:
        if self.role != "objective":
            raise TypeError(f"only the objective can return an Outcome, not a {self.role}")
        return self.conditions_from or self.width

    def _checked_row(
        self, details: dict[int, Details], returned: Any, width: int | None, row: int
    ) -> FloatArray:
        """Convert a return value that the compiled loop cannot read, or explain the mistake."""
        if isinstance(returned, Outcome):
            found = details_of(returned)
            values = self._flat(returned.value, self._outcome_width())
            if len(values) != width:
                # The problem has declared its constraints, which then follow the objectives.
                declared = np.concatenate([values, found.inequalities, found.equalities])
                values, found = self._flat(declared, width), Details(_NONE, _NONE, found.extras)
            details[row] = found
            return values
        if self.conditions_from is not None:
            returned = signed(returned, self.unmet, self.conditions_from)
        return self._flat(returned, width)

    def _flat(self, returned: Any, width: int | None) -> FloatArray:
        if returned is None:
            raise TypeError(f"the {self.role} returned None; is a return statement missing?")
        values = as_floats(returned, f"what the {self.role} returns")
        is_flat = values.size == max(values.shape, default=1) or values.size == 0
        if width is None or (values.size == width and is_flat):
            return values.reshape(-1)
        if self.width is None:
            raise ValueError(
                f"the {self.role} returned {width} values for one point "
                f"and {values.size} for another"
            )
        expected = "one number" if width == 1 else f"shape ({width},)"
        received = "one number" if values.ndim == 0 else f"shape {values.shape}"
        raise ValueError(
            f"the {self.role} must return {expected} for a point, but returned {received}; "
            "n_obj (--n-obj) sets the number of objectives"
        )


_NONE: FloatArray = np.empty(0)


def attempt(
    function: Callable[[FloatArray], FloatArray], points: FloatArray, seconds: float = math.inf
) -> Answers:
    """Like `UserFunction.attempt`, for any function from matrix to matrix."""
    if hasattr(function, "attempt"):
        answers: Answers = function.attempt(points, seconds)
        return answers
    return function(points), None, None


def details_of(outcome: Outcome) -> Details:
    """Return the constraints and extras of one point's outcome."""
    below, level = (
        _NONE if given is None else as_floats(signed(given), name).flatten()
        for name, given in (
            ("constraints", outcome.constraints),
            ("equalities", outcome.equalities),
        )
    )
    return Details(below, level, extras_as_text(outcome.extras))


def _details_of_rows(outcome: Outcome, count: int, source: str) -> list[Details]:
    below, level = (
        np.empty((count, 0)) if given is None else as_rows(signed(given), count, None, source)
        for given in (outcome.constraints, outcome.equalities)
    )
    extras = dict(outcome.extras or {})
    for name, column in extras.items():
        if not hasattr(column, "__len__") or len(column) != count:
            raise ValueError(f"the extra {name!r} of {source} needs one entry for each point")
    texts = [extras_as_text({name: extras[name][row] for name in extras}) for row in range(count)]
    return [Details(*parts) for parts in zip(below, level, texts, strict=True)]


def signed(values: Any, unmet: float = 1.0, first: int = 0) -> Any:
    """Turn True, for a constraint that holds, into 0 and False into `unmet`, from `first` on."""
    if isinstance(values, list | tuple):
        return [*values[:first], *(signed(value, unmet) for value in values[first:])]
    if not isinstance(values, bool) and getattr(values, "dtype", None) != np.bool_:
        return values
    warn(
        "a constraint gave True or False, and True is read as satisfied. A signed number guides "
        "the search far better: for x[0] >= 1, return 1 - x[0], which is at most 0 where it holds"
    )
    return np.where(values, 0.0, unmet)


def as_rows(values: Any, rows: int, width: int | None, source: str) -> FloatArray:
    """Return a copy of `values` with one row a point. Only a single column may come flat."""
    if values is None:
        raise TypeError(f"{source} gave None in place of values")
    array = np.array(as_floats(values, f"the values of {source}"))
    if array.shape == (rows,) and width in (None, 1):
        return array.reshape(rows, 1)
    if array.ndim == 2 and array.shape[0] == rows and width in (None, array.shape[1]):
        return array
    expected = f"({rows},)" if width == 1 else f"({rows}, {width or 'k'})"
    raise ValueError(
        f"expected shape {expected} from {source}, one row for each point, "
        f"but received shape {array.shape}"
    )
