"""Where runs are executed: here, in local processes, or on a Dask cluster.

Each function yields outcomes as they finish, starts tasks in the order given, and stops its
workers when it is closed early.
"""

import itertools
import os
from collections.abc import Generator, Sequence
from contextlib import ExitStack
from typing import Any, TypeAlias, cast

from evodiv._support.extras import require
from evodiv._support.pool import Died, ProcessPool
from evodiv.study.records import Failure, Outcome
from evodiv.study.worker import Task, execute

Outcomes: TypeAlias = Generator[tuple[Task, Outcome], None, None]

_WORKER_DIED = "the worker process died: it crashed or ran out of memory"
_TASKS_ON_SCHEDULER = 5_000
_CONNECT_SECONDS = 10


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
            for position, outcome in pool.collect(0.1):
                if isinstance(outcome, Died):
                    outcome = Failure(_WORKER_DIED, str(outcome))
                yield tasks[cast(int, position)], outcome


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
    if type(error).__name__ == "KilledWorker":
        return Failure(_WORKER_DIED, str(error))
    return Failure(f"{type(error).__name__}: {error}", str(error.__cause__ or ""))
