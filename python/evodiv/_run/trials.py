"""The table of a run's trials."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from evodiv._problem.outcome import extras_from_text
from evodiv._problem.spaces import Space
from evodiv._run.display import trials_html
from evodiv._support.arrays import FloatArray, IntArray
from evodiv._support.extras import require

if TYPE_CHECKING:
    import pandas

STATES = ("waiting", "running", "done", "failed", "known", "infeasible")
"""In the order of the compiled ledger's numbers."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A point that `Optimizer.suggest` has handed out.

    Attributes
    ----------
    id : int
        Names the trial in `report` and `fail`.
    x : ndarray of shape (n_var,), or the values of a typed space
    """

    id: int
    x: Any


@dataclass(frozen=True, eq=False, repr=False)
class Trials:
    """Every trial of a run, a row each, in the order of their ids.

    Attributes
    ----------
    id : ndarray of shape (k,)
    X, F : ndarray of shape (k, n_var) and (k, n_obj)
        The values of a trial that is running or has failed are NaN.
    violation : ndarray of shape (k,)
    constraints : ndarray of shape (k, j)
        Each inequality's value, and then those of the `n_eq` equalities.
    state : tuple of str
        ``"done"``, ``"failed"``, ``"running"``, ``"known"`` for a point whose values were given,
        or ``"infeasible"`` if `skip_infeasible` skipped its objective.
    reason : tuple of str
        Why a trial failed; empty for the others.
    seconds : ndarray of shape (k,)
        How long an evaluation took. Quick ones are timed in groups, and share the mean.
    extras : tuple of dict
    space : Space or None
        With typed variables, `X` holds its rows, and `x` the values.
    """

    id: IntArray
    X: FloatArray
    F: FloatArray
    violation: FloatArray
    constraints: FloatArray
    n_eq: int
    state: tuple[str, ...]
    reason: tuple[str, ...]
    seconds: FloatArray
    extras: tuple[dict[str, Any], ...]
    space: Space | None = None

    @property
    def x(self) -> Any:
        """The points as the function got them."""
        return values_of(self.X, self.space)

    def __len__(self) -> int:
        return len(self.id)

    def __repr__(self) -> str:
        counts = [f"{self.state.count(state):,} {state}" for state in STATES if state in self.state]
        return f"Trials({', '.join(counts)})"

    def _repr_html_(self) -> str:
        return trials_html(self)

    def columns(self, *, plain: bool = False) -> dict[str, Any]:
        """Return the columns of `to_frame` by their names; this needs no pandas.

        With `plain`, the values of typed variables are numbers and texts, as in a file.
        """
        variables = variable_columns(self.X, self.space, plain=plain)
        columns = {"id": self.id, **point_columns(variables, self.F, self.constraints, self.n_eq)}
        if self.constraints.shape[1] or np.any(self.violation > 0):
            columns["violation"] = self.violation
        columns |= {"state": self.state, "reason": self.reason, "seconds": self.seconds}
        return with_extras(columns, self.extras)

    def to_frame(self) -> pandas.DataFrame:
        """Return a row a trial: id, variables, values, constraints, state, reason, seconds, extras.

        Plain variables are named x1, x2, ...; objectives f1, ...; inequalities g1, ...; and
        equalities h1, ... Each extra has a column of its own name.
        """
        return as_frame(self.columns())


def trials_from_core(table: dict[str, Any], space: Space | None) -> Trials:
    """Wrap a table of the compiled ledger."""
    table.pop("method", None)
    wrapped: dict[str, Any] = {
        "state": tuple(STATES[number] for number in table["state"]),
        "reason": tuple(table["reason"]),
        "extras": tuple(extras_from_text(text) if text else {} for text in table["extras"]),
    }
    return Trials(**table | wrapped, space=space)


def value_of(row: FloatArray, space: Space | None) -> Any:
    """Return a point as the function gets it."""
    return row if space is None else space.to_values(row[None])[0]


def values_of(rows: FloatArray, space: Space | None) -> Any:
    """Return several points as the function gets them."""
    return rows if space is None else space.to_batch(rows)


def variable_columns(X: FloatArray, space: Space | None, *, plain: bool = False) -> dict[str, Any]:
    """Return the variables of points as named columns."""
    if space is None:
        return dict(zip(numbered("x", X.shape[1]), X.T, strict=True))
    return space.table(X, plain=plain)


def numbered(letter: str, count: int) -> list[str]:
    """Return the names x1, x2, ... for the letter x."""
    return [f"{letter}{number}" for number in range(1, count + 1)]


def point_columns(
    variables: dict[str, Any], F: FloatArray, constraints: FloatArray, n_eq: int
) -> dict[str, Any]:
    """Return the variables, objectives and constraints of points as named columns."""
    names = numbered("f", F.shape[1])
    names += [*numbered("g", constraints.shape[1] - n_eq), *numbered("h", n_eq)]
    return variables | dict(zip(names, [*F.T, *constraints.T], strict=True))


def with_extras(columns: dict[str, Any], extras: tuple[dict[str, Any], ...]) -> dict[str, Any]:
    """Add a column for each extra. One whose name is taken is called ``extras.NAME``."""
    names = dict.fromkeys(name for each in extras for name in each)
    taken = {*columns, "violation", "run", "format"}
    return columns | {
        f"extras.{name}" if name in taken else name: [each.get(name) for each in extras]
        for name in names
    }


def as_frame(columns: dict[str, Any]) -> pandas.DataFrame:
    """Return named columns as a frame."""
    return require("pandas", "study").DataFrame(columns)
