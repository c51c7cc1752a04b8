"""Where runs are executed: here, in local processes, or on a Dask cluster.

Each function yields outcomes as they finish, starts tasks in the order given, and stops its
workers when it is closed early.
"""

import asyncio
import itertools
import os
import queue
import threading
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeAlias, cast

from evodiv._support.extras import require
from evodiv._support.pool import Died, ProcessPool
from evodiv.study.records import Failure, Outcome
from evodiv.study.worker import Task, execute

Outcomes: TypeAlias = Generator[tuple[Task, Outcome], None, None]

_WORKER_DIED = "the worker process died: it crashed or ran out of memory"
_TASKS_ON_SCHEDULER = 5_000
_CONNECT_SECONDS = 10
# A run in a child process can still be blamed for the crashes of those that began before it.
_MOST_BLAMES = 3
_child = threading.local()


def run_here(tasks: Sequence[Task]) -> Outcomes:
    """Execute the tasks one after the other in this process."""
    for task in tasks:
        yield task, execute(task)


def run_in_processes(tasks: Sequence[Task], workers: int) -> Outcomes:
    """Execute the tasks in local processes. When one crashes, the others are not disturbed."""
    waiting = list(enumerate(tasks))[::-1]
    with ProcessPool(workers, execute) as pool:
        while waiting or pool.idle < workers:
            while waiting and pool.idle:
                pool.submit(*waiting.pop())
            for position, answer in pool.collect(0.1):
                yield tasks[cast(int, position)], _as_outcome(answer)


def run_on_cluster(tasks: Sequence[Task], scheduler: Any) -> Outcomes:
    """Execute the tasks on a Dask scheduler, given by its address or by a client.

    The scheduler gives the runs of a lost worker to another. When workers keep dying, it blames
    every run that they held. Those runs, and all later ones, are then made in child processes of
    the workers, where a crash harms no other run.
    """
    distributed = require("distributed", "cluster")
    waiting = enumerate(tasks)
    running: dict[Any, tuple[int, Task]] = {}
    blamed: Counter[int] = Counter()
    with ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, distributed.Client):
            client = stack.enter_context(_connect(distributed, scheduler))
        stack.enter_context(_noticing_loss(client))
        stack.callback(_cancel, client, running)
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

        def start(position: int, task: Task) -> None:
            work = _execute_apart if blamed else execute
            # A closure keeps Dask from searching the task for futures and collections.
            future = client.submit(
                lambda: work(task),
                key=f"evodiv-{task.key}{os.urandom(4).hex()}",
                priority=-position,
            )
            running[future] = position, task
            future.add_done_callback(finished.put)

        while True:
            for position, task in itertools.islice(waiting, _TASKS_ON_SCHEDULER - len(running)):
                start(position, task)
            if not running:
                return
            future = _next_finished(finished, client)
            position, task = running.pop(future)
            error = future.exception()
            died = isinstance(error, distributed.KilledWorker)
            outcome = future.result() if error is None else _lost(error, died=died)
            future.release()
            if died and blamed[position] < _MOST_BLAMES:
                blamed[position] += 1
                start(position, task)
            else:
                yield task, outcome


def _execute_apart(task: Task) -> Outcome:
    """Execute a task in this thread's child process, which ends when the worker does."""
    if not hasattr(_child, "pool"):
        _child.pool = ProcessPool(1, execute)
    _child.pool.submit(task.key, task)
    while not (finished := _child.pool.collect(1.0)):
        pass
    return _as_outcome(finished[0][1])


def _as_outcome(answer: Outcome | Died) -> Outcome:
    return Failure(_WORKER_DIED, str(answer)) if isinstance(answer, Died) else answer


def _next_finished(finished: queue.SimpleQueue[Any], client: Any) -> Any:
    while client.status == "running":
        with suppress(queue.Empty):
            if (future := finished.get(timeout=0.5)).cancelled():
                break
            return future
    raise CancelledError


@contextmanager
def _noticing_loss(client: Any) -> Iterator[None]:
    """Turn the several ways in which Dask fails without its scheduler into one message."""
    try:
        yield
    except (Exception, asyncio.CancelledError) as error:
        cancelled = isinstance(error, CancelledError | asyncio.CancelledError)
        if not cancelled and not isinstance(error, OSError) and client.status == "running":
            raise
        raise ConnectionError(
            "lost the Dask scheduler; finished runs are kept, so start it again and repeat the "
            "command"
        ) from error


def _cancel(client: Any, running: dict[Any, Any]) -> None:
    if running and client.status == "running":
        client.cancel(list(running))


def _connect(distributed: Any, scheduler: Any) -> Any:
    try:
        return distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"no Dask scheduler answers at {scheduler}: {error}") from error


def _lost(error: BaseException, *, died: bool) -> Failure:
    if died:
        return Failure(_WORKER_DIED, str(error))
    return Failure(f"{type(error).__name__}: {error}", str(error.__cause__ or ""))
