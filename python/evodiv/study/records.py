"""What travels between the study, its workers and its store."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]


class Sample(NamedTuple):
    """A run at the first generation that reached `moment`, a fraction of its budget."""

    moment: float
    nfev: int
    elapsed: float
    diversity: float
    threshold: float
    feasible: bool
    F: Array


@dataclass(frozen=True)
class Run:
    """A finished run.

    Attributes
    ----------
    X, F : ndarray
        The final set and its objective values, one row per point.
    feasible : bool
        Whether that set meets the constraints.
    nfev : int
        Evaluations spent.
    elapsed : float
        Seconds taken.
    version : str
        The version of evodiv that made it.
    samples : list of Sample
        The sampled moments, in order.
    """

    X: Array
    F: Array
    feasible: bool
    nfev: int
    elapsed: float
    version: str
    samples: list[Sample] = field(default_factory=list)


class Score(NamedTuple):
    """An indicator's value for a run's final set, and for each of its samples; NaN if it failed."""

    final: float
    sampled: Array
    error: str | None = None


class Failure(NamedTuple):
    """Why a run gave no result."""

    message: str
    traceback: str = ""


class Success(NamedTuple):
    """A run with its scores, by indicator key."""

    run: Run
    scores: dict[str, Score]


Outcome: TypeAlias = Success | Failure
