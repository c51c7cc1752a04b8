"""What the argument `workers` means for a problem: where its points are evaluated."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from evodiv import _core
from evodiv._support.arrays import FloatArray, as_count

if TYPE_CHECKING:
    from evodiv._problem.calling import Attempt
    from evodiv._problem.problem import Problem

MAX_WORKERS = 1024


class WorkerError(RuntimeError):
    """A worker process ended while it was evaluating."""


class Evaluation(NamedTuple):
    """What the driver calls, among how many workers that shares points, and on how many threads."""

    evaluator: _core.Problem | Callable[[FloatArray], Attempt]
    workers: int = 1
    threads: int = 1


@contextmanager
def evaluation_by(workers: Any, problem: Problem) -> Iterator[Evaluation]:
    """Start the workers that were asked for, and end them afterwards unless they are the user's."""
    compiled = None if problem.constrained else problem._compiled
    count = _as_worker_count(workers)
    if count == 1 or (count and compiled):
        yield Evaluation(compiled or problem._attempt, threads=count)
        return
    from evodiv._run import workers as _workers

    with ExitStack() as stack:
        job = _workers.Job(problem)
        if count and problem._native:
            workers = stack.enter_context(_workers.thread_pool(count))
        elif count:
            workers = stack.enter_context(_workers.Processes(count, job, problem.n_obj))
        dispatcher = _workers.Dispatcher(workers, job, problem)
        yield Evaluation(dispatcher.attempt, workers=dispatcher.lanes or _core.max_population)


def _as_worker_count(workers: Any) -> int | None:
    """Return the number that was asked for, or None for an executor."""
    if workers is None:
        return 1
    is_a_class = isinstance(workers, type) and workers is not map
    if not is_a_class and any(hasattr(workers, method) for method in ("submit", "map", "__call__")):
        return None
    if isinstance(workers, bool) or not isinstance(workers, numbers.Real):
        raise TypeError(
            f"workers must be a number of processes or an executor, got {workers!r:.80}"
        )
    if workers == -1:
        from joblib import cpu_count

        return min(int(cpu_count()), MAX_WORKERS)
    return as_count(workers, "workers (unless -1, for all)", lowest=1, highest=MAX_WORKERS)
