"""Sharing out a batch among the workers of any executor, and collecting it in order."""

from __future__ import annotations

import math
import os
import queue
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from evodiv._run.evaluation import WorkerError
from evodiv._run.workers.job import Job, Outcome
from evodiv._support.arrays import FloatArray

if TYPE_CHECKING:
    from evodiv._problem.calling import Attempt
    from evodiv._problem.problem import Problem

# Long enough to hide the cost of sending a task, short enough to keep all workers busy.
_SECONDS_PER_TASK = 0.05


class Dispatcher:
    """Evaluates through an object with `submit`, one with `map`, or a function like `map`."""

    def __init__(self, executor: Any, job: Job, problem: Problem):
        self._job = job
        self._problem = problem
        self._seconds_per_point = math.inf
        self.lanes: int | None = None
        """How many evaluate at once, if the executor tells."""
        self._most_running = math.inf
        if hasattr(executor, "nthreads") and hasattr(executor, "get_executor"):
            # A Dask client. Tasks queue up there, which is what lets a cluster grow.
            self.lanes = sum(executor.nthreads().values()) or None
            executor = executor.get_executor(pure=False)
        else:
            pool = getattr(executor, "__self__", executor)
            size = getattr(pool, "_max_workers", None) or getattr(pool, "_processes", None)
            if isinstance(size, int):
                # A process pool cannot take back a queued task, so none is queued.
                self.lanes = self._most_running = size
        self._executor = executor

    def attempt(self, points: FloatArray) -> Attempt:
        """Return the values of all points, or of those before the first gap and the reason."""
        tasks = np.array_split(points, self._count_tasks(len(points)))
        outcomes: dict[int, Outcome] = {}
        error: BaseException | None = None
        try:
            if hasattr(self._executor, "submit"):
                self._submit(tasks, outcomes)
            else:
                self._map(tasks, outcomes)
        except BaseException as raised:
            error = _explained(raised)
        else:
            error = next((each.error for each in outcomes.values() if each.error is not None), None)
            self._seconds_per_point = sum(each.seconds for each in outcomes.values()) / len(points)
        if error is not None and self._job.abandoned:
            self._job.abandoned.set()
        values, violations = [np.empty((0, self._problem.n_obj))], [np.empty(0)]
        for number, task in enumerate(tasks):
            if number not in outcomes:
                break
            values.append(outcomes[number].values)
            violations.append(outcomes[number].violations)
            if len(values[-1]) < len(task):
                break
        return np.vstack(values), np.concatenate(violations), error

    def _count_tasks(self, points: int) -> int:
        lanes = self.lanes or os.cpu_count() or 1
        if self._problem.vectorized:
            return min(points, lanes)
        rounds = min(points * self._seconds_per_point / (lanes * _SECONDS_PER_TASK), points)
        return min(points, lanes * max(1, int(rounds)))

    def _map(self, tasks: list[FloatArray], outcomes: dict[int, Outcome]) -> None:
        mapped = getattr(self._executor, "map", self._executor)(self._job, tasks)
        for number, outcome in enumerate(mapped):
            outcomes[number] = outcome
            if outcome.error is not None:
                return

    def _submit(self, tasks: list[FloatArray], outcomes: dict[int, Outcome]) -> None:
        """Fill `outcomes` until it is complete or holds an error."""
        running: dict[int, Any] = {}
        finished: queue.SimpleQueue[int] = queue.SimpleQueue()
        try:
            while len(outcomes) < len(tasks):
                number = len(outcomes) + len(running)
                if number < len(tasks) and len(running) < self._most_running:
                    running[number] = self._executor.submit(self._job, tasks[number])
                    running[number].add_done_callback(lambda _, n=number: finished.put(n))
                    continue
                try:
                    # A wait without an end would not notice Ctrl-C on every system.
                    number = finished.get(timeout=0.1)
                except queue.Empty:
                    continue
                outcomes[number] = running.pop(number).result()
                if outcomes[number].error is not None:
                    return
        finally:
            for future in running.values():
                with suppress(Exception):
                    future.cancel()


def _explained(error: BaseException) -> BaseException:
    if not isinstance(error, BrokenExecutor) and type(error).__name__ != "KilledWorker":
        return error
    explained = WorkerError(
        "a worker process died: the objective crashed or ran out of memory, or the process was "
        "killed. With a checkpoint, the same call resumes the run"
    )
    explained.__cause__ = error
    return explained
