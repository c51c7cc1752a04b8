"""The settings of a run, checked once and handed to the compiled optimizer."""

from __future__ import annotations

import numbers
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from evodiv import _core
from evodiv._problem.problem import Problem
from evodiv._support.arrays import as_count, as_floats, as_matrix, as_number, as_options
from evodiv._support.seeds import Seed, draw_seed

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from evodiv.algorithms import Algorithm


@dataclass(frozen=True, kw_only=True)
class Run:
    """The arguments that `minimize` and `Optimizer` share, as the user gave them."""

    algorithm: str | Algorithm
    budget: float | None
    time_limit: float | None
    seed: Seed
    target: ArrayLike | None
    x0: ArrayLike | None
    history: bool
    archive: bool | int
    optima: int | None = None
    optima_distance: float = 0.05

    def start(self, problem: Problem) -> _core.driver.Optimizer:
        """Return a fresh optimizer, or raise an error that names the wrong argument."""
        description = _core.driver.Description(
            lower=problem.bounds[:, 0].tolist(),
            upper=problem.bounds[:, 1].tolist(),
            n_obj=problem.n_obj,
            name=problem.name,
            integrality=problem.integrality,
            maximize=problem.maximize,
            constrained=problem.constrained,
        )
        name, options = _name_and_options(self.algorithm)
        return _core.driver.Optimizer(
            description,
            algorithm=name,
            options=as_options(options),
            budget=None if self.budget is None else as_count(self.budget, "budget", lowest=1),
            time_limit=as_seconds(self.time_limit, "time_limit"),
            seed=None if self.seed is None else draw_seed(self.seed),
            target=[] if self.target is None else as_floats(self.target, "target").ravel().tolist(),
            x0=as_matrix([] if self.x0 is None else self.x0, "x0"),
            history=bool(self.history),
            archive=_as_archive_size(self.archive),
            optima=0 if self.optima is None else as_count(self.optima, "optima", lowest=1),
            optima_distance=as_number(self.optima_distance, "optima_distance"),
        )


def as_seconds(value: Any, name: str) -> float | None:
    """Return a duration given as a number or a `datetime.timedelta`."""
    if value is None:
        return None
    if hasattr(value, "total_seconds"):
        return float(value.total_seconds())
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number of seconds, got {value!r:.80}")
    return float(value)


def as_checkpoint_path(path: object) -> Path:
    """Return an absolute path, which holds even if the objective changes the working folder."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"checkpoint must be the path of a file, got {path!r:.80}")
    if not os.fspath(path) or "\0" in os.fspath(path):
        raise ValueError(f"checkpoint must be the path of a file, got {path!r:.80}")
    return Path(path).expanduser().absolute()


def _name_and_options(algorithm: object) -> tuple[str, dict[str, Any]]:
    if isinstance(algorithm, str):
        return algorithm, {}
    from evodiv.algorithms import Algorithm

    if isinstance(algorithm, type) and issubclass(algorithm, Algorithm):
        algorithm = algorithm()
    if not isinstance(algorithm, Algorithm):
        raise TypeError(
            "algorithm must be a name or a settings object such as evodiv.algorithms.DEEDM(), "
            f"got {algorithm!r:.80}"
        )
    return algorithm.name, algorithm.options()


def _as_archive_size(archive: object) -> int:
    if archive is None or isinstance(archive, bool | np.bool_):
        return _core.driver.unbounded if archive else 0
    return as_count(archive, "archive", lowest=1)
