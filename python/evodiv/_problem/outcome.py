"""What evaluations give: as a user's function returns it, and as the driver takes it."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from evodiv._support.arrays import FloatArray

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_ARRAY_TAG = "__array__"


@dataclass(frozen=True)
class Outcome:
    """All that one simulation gives, for an objective to return.

    Parameters
    ----------
    value : float, or one for each objective
    constraints : array_like, optional
        Values that are at most 0 where the point is feasible.
    equalities : array_like, optional
        Values that are 0 there.
    extras : dict, optional
        Other outputs by name: numbers, texts, arrays, and lists or dicts of these. They come back
        as ``result.extras``, and with each trial.

    A vectorized objective returns one `Outcome` whose parts all have a row for each point.

    Examples
    --------
    >>> def beam(x):
    ...     return Outcome(x[0], constraints=[1 - x[0]], extras={"mass": 7.8 * x[0]})
    >>> result = ed.minimize(beam, [(0, 5)], budget=2000, seed=1)
    >>> round(result.extras["mass"], 2)
    7.8
    """

    value: ArrayLike
    constraints: ArrayLike | None = None
    equalities: ArrayLike | None = None
    extras: Mapping[str, Any] | None = None


class Measured(NamedTuple):
    """What several evaluations gave, a row each. None stands for "nothing of the kind"."""

    values: FloatArray
    violations: FloatArray | None = None
    constraints: FloatArray | None = None
    """Those that must be at most 0, and then the `n_eq` that must be 0."""
    n_eq: int = 0
    extras: Sequence[str] | None = None
    """As JSON, or empty."""
    failures: Sequence[str] | None = None
    """Each point's reason for failing, or empty."""


def failed(reason: str, n_obj: int, *, constrained: bool) -> Measured:
    """Return the row of an evaluation that has no result."""
    violation = np.array([np.inf if constrained else 0.0])
    return Measured(np.full((1, n_obj), np.nan), violation, failures=[reason or "it failed"])


def joined(parts: Sequence[Measured], n_obj: int) -> Measured:
    """Return the rows of all parts in one."""
    parts = [part for part in parts if len(part.values)]
    if len(parts) < 2:
        return parts[0] if parts else Measured(np.empty((0, n_obj)))
    shapes = {
        (part.constraints.shape[1], part.n_eq) for part in parts if part.constraints is not None
    }
    if len(shapes) > 1:
        raise ValueError("the number of constraints differs from one point to another")
    width, n_eq = shapes.pop() if shapes else (0, 0)
    violations, constraints = [], []
    extras: list[str] = []
    failures: list[str] = []
    for part in parts:
        rows = len(part.values)
        violations.append(np.zeros(rows) if part.violations is None else part.violations)
        unknown = part.constraints is None
        constraints.append(np.full((rows, width), np.nan) if unknown else part.constraints)
        extras += part.extras or [""] * rows
        failures += part.failures or [""] * rows
    return Measured(
        np.vstack([part.values for part in parts]),
        np.concatenate(violations),
        np.vstack(constraints) if width else None,  # type: ignore[arg-type]
        n_eq,
        extras if any(extras) else None,
        failures if any(failures) else None,
    )


def extras_as_text(extras: Mapping[str, Any] | None) -> str:
    """Return extras as the JSON that is stored; nothing stored is ever run as code."""
    if extras is None:
        return ""
    if not isinstance(extras, Mapping):
        raise TypeError(f"extras must be a dict such as {{'mass': 1.5}}, got {extras!r:.80}")
    return json.dumps(dict(extras), default=_as_plain_data) if extras else ""


def extras_from_text(text: str) -> dict[str, Any]:
    """Return the extras that `extras_as_text` wrote."""
    extras: dict[str, Any] = json.loads(text or "{}", object_hook=_restore_array)
    return extras


def _as_plain_data(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return {_ARRAY_TAG: value.tolist()}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "isoformat"):
        return value.isoformat()
    raise TypeError(
        "extras must be numbers, texts, arrays, or lists or dicts of these, "
        f"but one is a {type(value).__name__}"
    )


def _restore_array(entries: dict[str, Any]) -> Any:
    return np.array(entries[_ARRAY_TAG]) if entries.keys() == {_ARRAY_TAG} else entries
