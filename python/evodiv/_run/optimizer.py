"""Running an algorithm from a loop of your own."""

from __future__ import annotations

import copy
import math
import threading
import time
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from evodiv._problem.calling import as_rows, details_of, signed
from evodiv._problem.constraints import LinearConstraint, linear_part
from evodiv._problem.measuring import Group, combined
from evodiv._problem.outcome import Measured, Outcome, failed
from evodiv._problem.problem import Problem
from evodiv._problem.resolving import as_problem, is_problem
from evodiv._run.options import Run
from evodiv._run.result import Result, result_from_core
from evodiv._run.trials import Trial, Trials, trials_from_core, value_of
from evodiv._support.arrays import FloatArray, as_count, as_floats
from evodiv._support.files import PathLike, as_absolute_path

if TYPE_CHECKING:
    from collections.abc import Mapping

    from numpy.typing import ArrayLike

_PICKLE_VERSION = 2


class Optimizer:
    """One run, from a loop of your own. With the same seed it evaluates what `minimize` does.

    `ask` and `tell` work on batches. `suggest`, `report`, `fail` and `add` work on single points,
    in any order, and may be called from several threads. A call that raises an error leaves the
    run as it was.

    Parameters
    ----------
    bounds : sequence of (low, high), scipy.optimize.Bounds, a space, a problem or a problem's name
    constrained : bool
        Whether values will come with those of constraints.
    name : str, optional
        Tells this problem's checkpoints from those of others.
    n_obj, integrality, maximize, equality_tolerance
        As in `minimize`.
    **options
        Those of `minimize` that say what a run is to do: algorithm, budget, time_limit, seed,
        target, patience, x0, known, noisy, cache, history, trials, archive, optima and
        optima_distance.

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
        constrained: bool = False,
        equality_tolerance: float | None = None,
        integrality: ArrayLike | None = None,
        maximize: ArrayLike | None = None,
        name: str | None = None,
        **options: Any,
    ) -> None:
        if unknown := options.keys() - {each.name for each in fields(Run)}:
            raise TypeError(f"Optimizer got an unexpected keyword argument {unknown.pop()!r}")
        run = Run(**options)
        if not isinstance(run.trials, bool | None):
            raise TypeError("an Optimizer takes trials=True; its checkpoints then hold the trials")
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
            "bounds": known.space or known.bounds,
            "n_obj": known.n_obj,
            "integrality": known.integrality,
            "maximize": known.maximize,
            "equality_tolerance": known.equality_tolerance,
            "n_ineq": int(constrained or known.constrained),
            "name": name or (known.name if whole else "objective"),
        }
        self._start(run, linear=linear_part(known._constraints, known.n_var))

    def _start(self, run: Run, linear: tuple[FloatArray, ...] | None) -> None:
        kept = LinearConstraint(*linear) if linear and len(linear[0]) else None
        self._problem = Problem(_evaluated_elsewhere, constraints=kept, **self._outline)
        self._core, self._linear = run.start(self._problem), linear
        # Copies, so that a pickle still fits its checkpoint after the caller has reused an array.
        x0 = None if run.x0 is None else self._problem._as_rows(run.x0, "x0").copy()
        target = copy.copy(run.target)
        self._run = replace(run, seed=None, known=None, x0=x0, target=target)
        self._lock = threading.Lock()
        self._handed_out: dict[int, float] = {}

    @property
    def done(self) -> bool:
        """Whether the budget is spent, or another rule has ended the run."""
        return self._core.done

    @property
    def nfev(self) -> int:
        """The number of evaluations that have been told or reported."""
        return self._core.nfev

    @property
    def seed(self) -> int:
        """The seed that repeats this run."""
        return self._core.seed

    @property
    def progress(self) -> float:
        """The share of the budget spent."""
        return self._core.progress

    def ask(self) -> Any:
        """Return the points to evaluate, a row each; the same ones until they are told.

        With named variables, it is a list of dicts.
        """
        rows, space = self._core.ask(), self._problem.space
        return rows if space is None else space.to_batch(rows)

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
        objectives = as_rows(values, count, self._problem.n_obj, "tell")
        if constraints is None and equalities is None:
            self._core.tell(self._measured(objectives, [], "tell"))
            return
        below, level = (
            np.empty((count, 0))
            if given is None
            else as_rows(signed(given), count, None, f"tell's {name}")
            for name, given in (("constraints", constraints), ("equalities", equalities))
        )
        self._core.tell(self._measured(objectives, [(below, level)], "tell"))

    def suggest(self) -> Trial | None:
        """Hand out one point, without waiting for the results of earlier ones.

        Returns None once the run is done or its budget is all handed out, and while an algorithm
        that runs in lock step waits for the rest of its batch.

        Examples
        --------
        >>> optimizer = Optimizer([(-5, 5)] * 2, budget=30, seed=1)
        >>> first, second = optimizer.suggest(), optimizer.suggest()
        >>> optimizer.report(second.id, second.x @ second.x)
        >>> optimizer.fail(first.id, "the sample was spilt")
        >>> optimizer.nfev
        2
        """
        with self._lock:
            suggested = self._core.suggest()
            if suggested is None:
                return None
            self._handed_out[suggested[0]] = time.monotonic()
            return self._trial(*suggested)

    @property
    def open_trials(self) -> list[Trial]:
        """The trials that were suggested and have no result yet; they survive a checkpoint."""
        with self._lock:
            return [self._trial(*each) for each in self._core.running_trials()]

    @property
    def trials(self) -> Trials:
        """The trials that are running and, with ``trials=True``, those that are finished."""
        with self._lock:
            return trials_from_core(self._core.trials(), self._problem.space)

    def report(
        self,
        id: int,
        value: ArrayLike | Outcome,
        constraints: ArrayLike | None = None,
        extras: Mapping[str, Any] | None = None,
        *,
        equalities: ArrayLike | None = None,
    ) -> None:
        """Give the result of a suggested trial, at any time and in any order.

        Parameters
        ----------
        id : int
        value : float, one for each objective, or Outcome
        constraints, extras, equalities
            As in `Outcome`.

        Raises
        ------
        ValueError
            For an unknown id, a second report, or a wrong shape.
        """
        self._settle(id, self._one(value, constraints, equalities, extras, "report"))

    def fail(self, id: int, reason: object = "") -> None:
        """Say that a suggested trial has no result. It counts as an evaluation that gave NaN."""
        problem = self._problem
        self._settle(id, failed(str(reason), problem.n_obj, constrained=problem.constrained))

    def add(
        self,
        x: Any,
        value: ArrayLike | Outcome,
        constraints: ArrayLike | None = None,
        extras: Mapping[str, Any] | None = None,
        *,
        equalities: ArrayLike | None = None,
    ) -> int:
        """Enter a point that was not suggested, and return its trial's id. It costs no budget."""
        space = self._problem.space
        point = as_floats(x, "x").reshape(1, -1) if space is None else space.to_rows([x])
        measured = self._one(value, constraints, equalities, extras, "add")
        with self._lock:
            return self._core.add(point, measured)

    def _trial(self, id: int, point: FloatArray) -> Trial:
        return Trial(id, value_of(point, self._problem.space))

    def _settle(self, id: object, measured: Measured) -> None:
        number = as_count(id.id if isinstance(id, Trial) else id, "a trial's id")
        with self._lock:
            seconds = time.monotonic() - self._handed_out.get(number, math.nan)
            self._core.report(number, measured, seconds)
            self._handed_out.pop(number, None)

    def _one(
        self, value: Any, constraints: Any, equalities: Any, extras: Any, method: str
    ) -> Measured:
        if not isinstance(value, Outcome):
            value = Outcome(value, constraints, equalities, extras)
        elif any(given is not None for given in (constraints, equalities, extras)):
            raise TypeError(
                f"{method} takes constraints and extras inside an Outcome or beside a value"
            )
        values, n_obj = as_floats(value.value, "the value"), self._problem.n_obj
        if values.size != n_obj or values.ndim > 1:
            expected = "one number" if n_obj == 1 else f"shape ({n_obj},)"
            raise ValueError(f"{method} expected {expected} as the value, got shape {values.shape}")
        below, level, text = details_of(value)
        groups = [(below[None], level[None])] if len(below) + len(level) else []
        return self._measured(values.reshape(1, -1), groups, method)._replace(extras=[text])

    def _measured(self, values: FloatArray, groups: list[Group], method: str) -> Measured:
        if groups:
            return combined(values, groups, self._problem.equality_tolerance)
        if self._problem.constrained:
            raise ValueError(
                f"the problem is constrained, so {method} needs constraints or equalities"
            )
        return Measured(values)

    def result(self) -> Result:
        """Return the outcome so far; the run can go on afterwards."""
        with self._lock:
            reported = self._core.result()
        return result_from_core(reported, self._problem)

    def save(self, path: PathLike) -> None:
        """Write a checkpoint, at any moment. Open trials stay open in it."""
        with self._lock:
            self._core.save_checkpoint(as_absolute_path(path, "checkpoint"))

    def resume(self, path: PathLike) -> bool:
        """Continue from a checkpoint of the same run, if that file exists; say whether it did."""
        return self._core.resume_checkpoint(as_absolute_path(path, "checkpoint"))

    def __getstate__(self) -> dict[str, Any]:
        return {
            "version": _PICKLE_VERSION,
            "problem": self._outline,
            "linear": self._linear,
            "run": vars(self._run),
            "checkpoint": self._core.save(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > _PICKLE_VERSION:
            raise ValueError(f"this optimizer has version {state['version']}; update evodiv")
        self._outline = state["problem"]
        self._start(Run(**state["run"]), state.get("linear"))
        self._core.restore(state["checkpoint"])

    def __repr__(self) -> str:
        algorithm = getattr(self._run.algorithm, "name", self._run.algorithm)
        return (
            f"Optimizer({algorithm!r}, n_var={self._problem.n_var}, n_obj={self._problem.n_obj}, "
            f"nfev={self.nfev}, progress={self.progress:.0%}, seed={self.seed})"
        )


def _evaluated_elsewhere(x: FloatArray) -> NoReturn:
    raise RuntimeError("an Optimizer's points are evaluated by its caller")
