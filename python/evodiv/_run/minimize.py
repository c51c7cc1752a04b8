"""The one call that runs an optimisation."""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

import numpy as np

from evodiv._problem.problem import Problem
from evodiv._problem.resolving import as_problem
from evodiv._run.evaluation import evaluation_by
from evodiv._run.options import Run, as_checkpoint_path, as_seconds
from evodiv._run.progress import progress_bar
from evodiv._run.result import Result, result_from_core

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from evodiv._support.files import PathLike
    from evodiv.algorithms import Algorithm


def minimize(
    fun: Callable[..., Any] | Problem | str | object,
    bounds: Any = None,
    n_obj: int | None = None,
    *,
    budget: float | None = None,
    time_limit: float | None = None,
    algorithm: str | Algorithm = "auto",
    seed: int | np.random.Generator | None = None,
    vectorized: bool = False,
    constraints: Any = None,
    equalities: Any = None,
    equality_tolerance: float | None = None,
    integrality: ArrayLike | None = None,
    maximize: ArrayLike | None = None,
    x0: ArrayLike | None = None,
    args: Any = (),
    target: ArrayLike | None = None,
    workers: int | object = 1,
    callback: Callable[[Result], object] | None = None,
    progress: bool | None = None,
    history: bool = False,
    archive: bool | int = False,
    optima: int | None = None,
    optima_distance: float = 0.05,
    checkpoint: PathLike | None = None,
    checkpoint_interval: float | None = None,
) -> Result:
    """Minimise one or several objectives within a box.

    Parameters
    ----------
    fun : callable, Problem or str
        ``fun(x, *args)`` returns a number, or `n_obj` of them. A problem, or a name such as
        ``"uf1"``, brings its own bounds and objectives; so does one of pymoo or pygmo. A numba
        cfunc, a ctypes function or a scipy LowLevelCallable is called without Python.
    bounds : sequence of (low, high), or scipy.optimize.Bounds
        Finite; a variable whose bounds are equal is fixed.
    n_obj : int, default 1
    budget : int, optional
        Evaluations, spent exactly. It is 100,000 unless there is a time limit.
    time_limit : float, optional
        Seconds. Whichever limit is further spent drives the loss of diversity.
    algorithm : str or evodiv.algorithms.Algorithm
    seed : int, optional
        Fixes the run. The result reports the one that was used.
    vectorized : bool
        `fun` and plain constraint functions take (k, n_var) and return one row for each point.
    constraints : callable, scipy constraint, or a list of these
        A function's values must all be at most 0. Feasible points rank first, the others by
        their summed violation.
    equalities : callable, or a list of these
        Their values must be within `equality_tolerance` (1e-4 by default) of 0.
    integrality : bool, or one for each variable
    maximize : bool, or one for each objective
    x0 : array_like of shape (n_var,) or (k, n_var)
        Points to evaluate first.
    args : tuple
        Further arguments of `fun` and of plain constraint functions.
    target : float, or one for each objective
        The run ends with the generation in which a feasible point is this good.
    workers : int or executor
        Processes that evaluate at once, -1 for one a processor; threads if the objective is
        compiled. Or any executor, a Dask client included. The result does not depend on it.
    callback : callable
        Gets the `Result` so far after each generation, and stops the run by returning True or
        raising StopIteration.
    progress : bool, optional
        A progress bar. By default it appears in terminals and notebooks after a second.
    history : bool
        Record quality and diversity over the run.
    archive : bool or int
        With several objectives, return every non-dominated point seen, or at most this many.
    optima : int, optional
        With one objective, also return up to this many distinct optima as ``result.optima``.
    optima_distance : float
        The least distance between them, from 0 to 1, with each variable scaled by its bounds.
    checkpoint : path
        Saved periodically, and when the run ends, fails, or gets Ctrl-C or SIGTERM. The same call
        resumes from it.
    checkpoint_interval : float, optional
        Seconds between saves; by default it grows from 0.25 to 30.

    Raises
    ------
    KeyboardInterrupt
        On Ctrl-C, with the outcome so far as its attribute ``result`` (None before the first
        evaluation). Exceptions of your own functions arrive as they are, and carry it too.
    WorkerError
        If a worker process dies.

    Examples
    --------
    >>> result = minimize(lambda x: ((x - 1) ** 2).sum(), [(-5, 5)] * 3, budget=20_000, seed=1)
    >>> result.x.round(2)
    array([1., 1., 1.])
    """
    problem = as_problem(
        fun,
        bounds,
        n_obj=n_obj,
        vectorized=vectorized,
        constraints=constraints,
        equalities=equalities,
        equality_tolerance=equality_tolerance,
        integrality=integrality,
        maximize=maximize,
        args=None if isinstance(args, tuple) and not args else args,
    )
    optimizer = Run(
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
    ).start(problem)
    stopping_rule = None if callback is None else _stopping_rule(callback, problem)
    path = None if checkpoint is None else as_checkpoint_path(checkpoint)
    try:
        with (
            _exit_on_sigterm() if path else nullcontext(),
            evaluation_by(workers, problem) as evaluation,
            progress_bar(progress, problem) as monitor,
        ):
            optimizer.drive(
                evaluation.evaluator,
                whole_batches=problem.vectorized,
                workers=evaluation.workers,
                threads=evaluation.threads,
                callback=stopping_rule,
                monitor=monitor,
                checkpoint=path,
                checkpoint_interval=as_seconds(checkpoint_interval, "checkpoint_interval"),
            )
    except BaseException as error:
        known = optimizer.nfev > 0 and optimizer.intact
        so_far = result_from_core(optimizer.result(), problem) if known else None
        # An attribute of the user's own stays, but that of a run inside the objective does not.
        if isinstance(getattr(error, "result", None), Result | None):
            vars(error)["result"] = so_far
        raise
    return result_from_core(optimizer.result(), problem)


@contextmanager
def _exit_on_sigterm() -> Iterator[None]:
    """Turn SIGTERM into SystemExit, which leaves time to save, unless the program handles it."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _stopping_rule(
    callback: Callable[[Result], object], problem: Problem
) -> Callable[[dict[str, Any]], bool]:
    if not callable(callback):
        raise TypeError(f"callback must be a function, got {callback!r:.80}")

    def wants_to_stop(fields: dict[str, Any]) -> bool:
        try:
            return bool(callback(result_from_core(fields, problem)))
        except StopIteration:
            return True

    return wants_to_stop
