"""Where runs are executed: here, in local processes, or on a Dask cluster.

Each function yields outcomes as they finish, starts tasks in the order given, and stops its
workers when it is closed early.
"""

import itertools
import os
from collections.abc import Generator, Sequence
from concurrent import futures
from contextlib import ExitStack
from typing import Any, TypeAlias

from evodiv._support.extras import require
from evodiv._support.processes import follow_parent
from evodiv.study.records import Failure, Outcome
from evodiv.study.worker import Task, execute

Outcomes: TypeAlias = Generator[tuple[Task, Outcome], None, None]

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_TASKS_ON_SCHEDULER = 5_000
_CONNECT_SECONDS = 10


def run_here(tasks: Sequence[Task]) -> Outcomes:
    """Execute the tasks one after the other in this process."""
    for task in tasks:
        yield task, execute(task)


def run_in_processes(tasks: Sequence[Task], workers: int) -> Outcomes:
    """Execute the tasks in local processes.

    Each process is a pool of its own: when one crashes, the run that it held is known to be the
    cause, and the others are not disturbed.
    """
    from joblib.externals import loky

    limits = {name: os.environ.get(name, "1") for name in _THREAD_LIMITS}
    waiting = iter(tasks)
    running: dict[futures.Future[Outcome], tuple[Task, Any]] = {}
    with ExitStack() as stack:

        def start(pool: Any) -> None:
            if (task := next(waiting, None)) is None:
                return
            if pool is None:
                pool = loky.ProcessPoolExecutor(
                    1, initializer=follow_parent, initargs=(os.getpid(),), env=limits
                )
                stack.callback(_stop, pool, running)
            running[pool.submit(execute, task)] = task, pool

        for _ in range(min(workers, len(tasks))):
            start(None)
        while running:
            done, _ = futures.wait(running, return_when=futures.FIRST_COMPLETED)
            for future in done:
                task, pool = running.pop(future)
                error = future.exception()
                yield task, future.result() if error is None else _lost(error)
                start(None if isinstance(error, futures.BrokenExecutor) else pool)


def _stop(pool: Any, running: dict[futures.Future[Outcome], tuple[Task, Any]]) -> None:
    pool.shutdown(kill_workers=any(pool is busy for _, busy in running.values()))


def run_on_cluster(tasks: Sequence[Task], scheduler: Any) -> Outcomes:
    """Execute the tasks on a Dask scheduler, given by its address or by a client.

    The scheduler gives the runs of a lost worker to another.
    """
    distributed = require("distributed", "cluster")
    waiting = enumerate(tasks)
    running: dict[Any, Task] = {}
    with ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, distributed.Client):
            client = stack.enter_context(_connect(distributed, scheduler))
        stack.callback(_cancel, client, running)
        finished = distributed.as_completed(loop=client.loop)

        def start(count: int) -> None:
            for position, task in itertools.islice(waiting, count):
                # A closure keeps Dask from searching the task for futures and collections.
                future = client.submit(
                    lambda task=task: execute(task),
                    key=f"evodiv-{task.key}{os.urandom(4).hex()}",
                    priority=-position,
                )
                running[future] = task
                finished.add(future)

        start(_TASKS_ON_SCHEDULER)
        for future in finished:
            task = running.pop(future)
            try:
                outcome = future.result()
            except Exception as error:
                if future.cancelled() or client.status != "running":
                    raise ConnectionError(
                        "lost the Dask scheduler; finished runs are kept, so start it again and "
                        "repeat the command"
                    ) from error
                outcome = _lost(error)
            future.release()
            yield task, outcome
            start(1)


def _cancel(client: Any, running: dict[Any, Task]) -> None:
    if running and client.status == "running":
        client.cancel(list(running))


def _connect(distributed: Any, scheduler: Any) -> Any:
    try:
        return distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"no Dask scheduler answers at {scheduler}: {error}") from error


def _lost(error: BaseException) -> Failure:
    if type(error).__name__ in ("TerminatedWorkerError", "KilledWorker"):
        return Failure("the worker process died: it crashed or ran out of memory", str(error))
    return Failure(f"{type(error).__name__}: {error}", str(error.__cause__ or ""))
