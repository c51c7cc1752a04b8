"""Running an algorithm from a loop of your own."""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from evodiv import _core
from evodiv._problem.calling import as_rows
from evodiv._problem.problem import Problem
from evodiv._problem.resolving import as_problem, is_problem
from evodiv._run.options import Run, as_checkpoint_path
from evodiv._run.result import Result, result_from_core
from evodiv._support.arrays import FloatArray

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from evodiv._support.files import PathLike
    from evodiv.algorithms import Algorithm

_PICKLE_VERSION = 1


class Optimizer:
    """One run, by ask and tell. With the same seed it evaluates what `minimize` does.

    Parameters
    ----------
    bounds : sequence of (low, high), scipy.optimize.Bounds, a problem or a problem's name
    constrained : bool
        Whether `tell` will be given constraint values.
    name : str, optional
        Tells this problem's checkpoints from those of others.
    n_obj, budget, time_limit, algorithm, seed, integrality, maximize, x0, target, history, archive
        As in `minimize`.
    optima, optima_distance
        Likewise.

    Examples
    --------
    >>> optimizer = Optimizer([(-5, 5)] * 2, budget=5000, seed=1)
    >>> while not optimizer.done:
    ...     X = optimizer.ask()
    ...     optimizer.tell((X**2).sum(axis=1))
    >>> optimizer.result().fun < 1e-6
    True
    """

    def __init__(
        self,
        bounds: Any,
        *,
        n_obj: int | None = None,
        budget: float | None = None,
        time_limit: float | None = None,
        algorithm: str | Algorithm = "auto",
        seed: int | np.random.Generator | None = None,
        constrained: bool = False,
        equality_tolerance: float | None = None,
        integrality: ArrayLike | None = None,
        maximize: ArrayLike | None = None,
        x0: ArrayLike | None = None,
        target: ArrayLike | None = None,
        history: bool = False,
        archive: bool | int = False,
        optima: int | None = None,
        optima_distance: float = 0.05,
        name: str | None = None,
    ) -> None:
        whole = isinstance(bounds, str) or is_problem(bounds)
        known = as_problem(
            bounds if whole else _evaluated_elsewhere,
            None if whole else bounds,
            n_obj=n_obj,
            integrality=integrality,
            maximize=maximize,
            equality_tolerance=equality_tolerance,
        )
        # Only the description is kept, so that an optimizer pickles whatever its problem holds.
        self._outline: dict[str, Any] = {
            "bounds": known.bounds,
            "n_obj": known.n_obj,
            "integrality": known.integrality,
            "maximize": known.maximize,
            "equality_tolerance": known.equality_tolerance,
            "n_ineq": int(constrained or known.constrained),
            "name": name or (known.name if whole else "objective"),
        }
        self._start(
            Run(
                algorithm=algorithm,
                budget=budget,
                time_limit=time_limit,
                seed=seed,
                target=target,
                x0=x0,
                history=history,
                archive=archive,
                optima=optima,
                optima_distance=optima_distance,
            )
        )

    def _start(self, run: Run) -> None:
        self._problem = Problem(_evaluated_elsewhere, **self._outline)
        self._core = run.start(self._problem)
        # Copies, so that a pickle still fits its checkpoint after the caller has reused an array.
        self._run = replace(run, seed=None, x0=copy.deepcopy(run.x0), target=copy.copy(run.target))

    @property
    def done(self) -> bool:
        """Whether the budget, the time limit or the target has been reached."""
        return self._core.done

    @property
    def nfev(self) -> int:
        """The number of points that have been told."""
        return self._core.nfev

    @property
    def seed(self) -> int:
        """The seed that repeats this run."""
        return self._core.seed

    @property
    def progress(self) -> float:
        """The share of the budget spent."""
        return self._core.progress

    def ask(self) -> FloatArray:
        """Return the points to evaluate, a row each; the same ones until they are told."""
        return self._core.ask()

    def tell(
        self,
        values: ArrayLike,
        *,
        constraints: ArrayLike | None = None,
        equalities: ArrayLike | None = None,
    ) -> None:
        """Give the values of the asked points, in their order. After an error, tell again.

        Parameters
        ----------
        values : array_like of shape (k,) or (k, n_obj)
        constraints, equalities : array_like of shape (k,) or (k, j), optional
            Values that are at most 0, or within the tolerance of 0, where a point is feasible.
        """
        count = self._core.waiting
        if count == 0:
            raise RuntimeError("no points wait for values: ask comes before tell")
        if self._problem.constrained and constraints is None and equalities is None:
            raise ValueError("the problem is constrained, so tell needs constraints or equalities")
        objectives = as_rows(values, count, self._problem.n_obj, "tell")
        below_zero, zero = (
            np.empty((count, 0)) if given is None else as_rows(given, count, None, f"tell's {name}")
            for name, given in (("constraints", constraints), ("equalities", equalities))
        )
        violation = _core.total_violation(below_zero, zero, self._problem.equality_tolerance)
        self._core.tell(objectives, violation)

    def result(self) -> Result:
        """Return the outcome so far; the run can go on afterwards."""
        return result_from_core(self._core.result(), self._problem)

    def save(self, path: PathLike) -> None:
        """Write a checkpoint, also between `ask` and `tell`."""
        self._core.save_checkpoint(as_checkpoint_path(path))

    def resume(self, path: PathLike) -> bool:
        """Continue from a checkpoint of the same run, if that file exists; say whether it did."""
        return self._core.resume_checkpoint(as_checkpoint_path(path))

    def __getstate__(self) -> dict[str, Any]:
        return {
            "version": _PICKLE_VERSION,
            "problem": self._outline,
            "run": vars(self._run),
            "checkpoint": self._core.save(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] != _PICKLE_VERSION:
            raise ValueError(f"this optimizer has version {state['version']}; update evodiv")
        self._outline = state["problem"]
        self._start(Run(**state["run"]))
        self._core.restore(state["checkpoint"])

    def __repr__(self) -> str:
        algorithm = getattr(self._run.algorithm, "name", self._run.algorithm)
        return (
            f"Optimizer({algorithm!r}, n_var={self._problem.n_var}, n_obj={self._problem.n_obj}, "
            f"nfev={self.nfev}, progress={self.progress:.0%}, seed={self.seed})"
        )


def _evaluated_elsewhere(x: FloatArray) -> NoReturn:
    raise RuntimeError("an Optimizer's points are evaluated by its caller")
