"""The worker processes that a number of workers stands for.

An executor's queues and threads cost a millisecond or two for each task, which is felt in the small
batches of covariance adaptation. So each of these processes has a pipe of its own.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any, Self

import numpy as np

from evodiv._run.workers.job import Job, Outcome, run_payload
from evodiv._support.arrays import FloatArray
from evodiv._support.processes import follow_parent

# A wait without an end would not notice Ctrl-C on every system, nor the death of a worker whose
# own children hold its pipe open.
_SECONDS_BETWEEN_CHECKS = 0.1


class Processes:
    """Processes that have been sent one job. After a failure, leaving the context kills them."""

    def __init__(self, count: int, job: Job, n_obj: int) -> None:
        self._max_workers = count
        self._arguments = (os.getpid(), n_obj)
        self._payload = job.payload
        self._workers: dict[Any, Any] = {}
        """Each process, by the near end of its pipe."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        from joblib.externals.loky.backend.utils import kill_process_tree

        for pipe, process in self._workers.items():
            if failure is not None and process.is_alive():
                kill_process_tree(process)
            with suppress(OSError):
                pipe.send(None)
        for pipe, process in self._workers.items():
            process.join()
            pipe.close()

    def map(self, _job: Callable[..., Outcome], tasks: Sequence[FloatArray]) -> Iterator[Outcome]:
        """Yield the outcomes of `tasks` in order, starting no more of them once one has failed."""
        unsent = list(enumerate(tasks))[::-1]
        running: dict[Any, int] = {}
        outcomes: dict[int, Outcome] = {}
        try:
            self._start(min(len(tasks), self._max_workers))
            for number in range(len(tasks)):
                while number not in outcomes:
                    for pipe in self._workers:
                        if unsent and pipe not in running:
                            running[pipe], points = unsent.pop()
                            pipe.send(points)
                    for pipe in self._answering(list(running)):
                        outcome = outcomes[running.pop(pipe)] = pipe.recv()
                        if outcome.error is not None:
                            unsent.clear()
                yield outcomes.pop(number)
        except (EOFError, ConnectionError) as error:
            raise BrokenExecutor("a worker closed its pipe") from error

    def _start(self, count: int) -> None:
        """Make up the number of processes. loky's do not run the main script again."""
        from joblib.externals.loky.backend import get_context

        started = []
        while len(self._workers) < count:
            context = get_context("loky")
            near, far = context.Pipe()
            process = context.Process(target=_serve, args=(far, *self._arguments))
            process.start()
            far.close()
            self._workers[near] = process
            started.append(near)
        for pipe in started:
            pipe.send_bytes(self._payload)

    def _answering(self, pipes: list[Any]) -> list[Any]:
        while not (ready := wait(pipes, _SECONDS_BETWEEN_CHECKS)):
            if not all(self._workers[pipe].is_alive() for pipe in pipes):
                raise BrokenExecutor("a worker ended")
        return ready


def _serve(pipe: Any, parent: int, n_obj: int) -> None:
    follow_parent(parent)
    with suppress(EOFError, ConnectionError):
        payload = pipe.recv_bytes()
        while (points := pipe.recv()) is not None:
            try:
                outcome = run_payload(payload, points)
            except Exception as error:  # The problem could not be unpickled here.
                outcome = Outcome(np.empty((0, n_obj)), np.empty(0), error, 0.0)
            pipe.send(outcome)
