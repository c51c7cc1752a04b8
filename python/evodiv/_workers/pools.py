"""The pools that a number of workers stands for."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from evodiv._arrays import FloatArray
from evodiv._processes import follow_parent
from evodiv._workers.job import Job, Outcome, run_payload

_payload = b""
"""In a worker of our own pool: the problem, which is sent once."""


@contextmanager
def processes(count: int, job: Job) -> Iterator[tuple[Executor, Callable[[FloatArray], Outcome]]]:
    """Yield a fresh pool and the task to give it. After a failure, its workers are killed."""
    from joblib.externals import loky

    pool = loky.ProcessPoolExecutor(count, initializer=_start, initargs=(os.getpid(), job.payload))
    try:
        yield pool, _run
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()


@contextmanager
def threads(count: int) -> Iterator[Executor]:
    """Yield a pool of threads, which is left without waiting for a running evaluation."""
    pool = ThreadPoolExecutor(count)
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _start(parent: int, payload: bytes) -> None:
    global _payload
    _payload = payload
    follow_parent(parent)


def _run(points: FloatArray) -> Outcome:
    return run_payload(_payload, points)
