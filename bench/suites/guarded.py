"""Runs in a child process, so that one that raises, crashes or hangs costs only itself."""

import math
import multiprocessing
import signal
import time
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

_tasks = []


def _attempt(place, limit):
    # The default action of both signals ends the process, even inside compiled code.
    signal.setitimer(signal.ITIMER_PROF, limit)
    signal.setitimer(signal.ITIMER_REAL, 20 * limit)
    start = time.process_time()
    value, violation = _tasks[place]()
    if math.isnan(value) or math.isnan(violation):
        raise ValueError("its answer has the value NaN")
    return float(value), float(violation), time.process_time() - start


def outcomes(tasks, limit):
    """Yield each task's value, violation and processor time, and the reason if it failed.

    A task may take `limit` seconds of processor time. The child is forked, so none is pickled.
    """
    _tasks[:] = tasks
    place = 0
    while place < len(tasks):
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as child:
            reason = None
            while place < len(tasks) and reason is None:
                try:
                    outcome = child.submit(_attempt, place, limit).result()
                except BrokenProcessPool:
                    reason = f"it crashed, or took more than {limit:g} s"
                except Exception as error:
                    reason = f"{type(error).__name__}: {error}"
                yield ((math.inf, math.inf, 0.0) if reason else outcome), reason
                place += 1
