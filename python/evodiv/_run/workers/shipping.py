"""How a job travels to other processes, and how its results and failures travel back."""

from __future__ import annotations

import functools
import io
import os
import pickle
import random
import sys
import threading
import time
import traceback
from dataclasses import dataclass
from types import CodeType, FunctionType
from typing import Any

import cloudpickle
import numpy as np

from evodiv._problem.outcome import Measured, joined
from evodiv._run.job import Job
from evodiv._support.arrays import FloatArray
from evodiv._support.loading import is_library_code, place_of_failure

_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)


class WorkerTraceback(Exception):
    """The cause of an exception from another process: its traceback there, as text."""

    place: str | None = None


@dataclass
class Reply:
    """What a task's first points gave, and the error at the next one."""

    measured: Measured
    error: BaseException | None
    seconds: float

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"error": None if self.error is None else _pack(self.error)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, error=state["error"] and _unpack(*state["error"]))


class Errand:
    """A job as a function that takes a task (points and a time limit) and returns a reply.

    The problem is copied only if the errand is pickled.
    """

    def __init__(self, job: Job, *, shared: bool = True) -> None:
        self._job = job
        self._abandoned = threading.Event() if shared else None

    def abandon(self) -> None:
        """Stop the threads of this process before their next point."""
        if self._abandoned is not None:
            self._abandoned.set()

    def __call__(self, task: tuple[FloatArray, float]) -> Reply:
        points, seconds = task
        started = time.perf_counter()
        step = len(points) if self._abandoned is None or self._job.problem.vectorized else 1
        parts: list[Measured] = []
        error: BaseException | None = None
        try:
            for first in range(0, len(points), step):
                if self._abandoned is not None and self._abandoned.is_set():
                    break
                measured, error = self._job(points[first : first + step], seconds)
                parts.append(measured)
                if error is not None or time.perf_counter() > started + seconds:
                    break
            measured = joined(parts, self._job.problem.n_obj)
        except BaseException as raised:
            measured, error = _NOTHING, raised
        return Reply(measured, error, time.perf_counter() - started)

    @functools.cached_property
    def _payload(self) -> bytes:
        """The job as bytes; lambdas and the functions of a notebook are included by value."""
        try:
            stream = io.BytesIO()
            pickler = _Pickler(stream)
            pickler.dump(self._job)
            pickler.dump((list(pickler.generators), list(pickler.modules), _this_process()))
            return stream.getvalue()
        except Exception as error:
            raise TypeError(
                f"the problem cannot be sent to worker processes ({error}), which workers=N and "
                "timeout use; workers=concurrent.futures.ThreadPoolExecutor(n) shares it among "
                "threads instead"
            ) from error

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrive, (self._payload,)


_NOTHING = Measured(np.empty((0, 0)))


def _this_process() -> tuple[str, int]:
    import socket

    return socket.gethostname(), os.getpid()


@functools.lru_cache(maxsize=2)
def _arrive(payload: bytes) -> Any:
    """Unpickle a job once in each worker, and not for every task."""
    try:
        unpickler = pickle.Unpickler(io.BytesIO(payload))
        job = unpickler.load()
        generators, modules, origin = unpickler.load()
    except Exception as error:
        return functools.partial(_refuse, error)
    if origin != _this_process():
        found = [value for name in modules for value in vars(sys.modules[name]).values()]
        generators += [value for value in found if isinstance(value, _GENERATORS)]
        if modules:
            # Such a module may have seeded the global generators when it was imported here.
            generators += [np.random, random]
    for generator in generators:
        _give_own_stream(generator)
    return Errand(job, shared=False)


def _refuse(error: Exception, task: object) -> Reply:
    return Reply(_NOTHING, error, 0.0)


def _give_own_stream(generator: Any) -> None:
    """Every worker's copy of a generator would otherwise draw the same noise."""
    if isinstance(generator, np.random.Generator):
        generator.bit_generator.state = type(generator.bit_generator)().state
    else:
        generator.seed()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Keeps the file names of code, which cloudpickle drops but a traceback needs.

    It also lists the random generators that it copies, and the user's modules that it names.
    """

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.generators: list[Any] = []
        self.modules: list[str] = []

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return _from_file, (value.co_filename, self.dispatch_table[CodeType](value)[1])
        if isinstance(value, _GENERATORS):
            self.generators.append(value)
        reduced = super().reducer_override(value)
        if reduced is NotImplemented and isinstance(value, FunctionType | type):
            file = getattr(sys.modules.get(value.__module__), "__file__", None)
            if file is not None and not is_library_code(file):
                self.modules.append(value.__module__)
        return reduced


def _from_file(filename: str, fields: tuple[Any, ...]) -> CodeType:
    return CodeType(*fields).replace(co_filename=filename)


def _pack(error: BaseException) -> tuple[bytes, str, str | None]:
    """Return the most faithful copy that survives pickling, the traceback, and the place."""
    kind = type(error)
    summary = f"{kind.__name__}: {error}"
    copies = (
        error,
        _Rebuilt(kind, error.args, vars(error)),
        _Rebuilt(kind, error.args, {}),
        _Rebuilt(kind, (str(error),), {}),
    )
    for copy in copies:
        try:
            packed = cloudpickle.dumps(copy)
            if str(pickle.loads(packed)) == str(error):
                break
        except Exception:
            continue
    else:
        packed = pickle.dumps(RuntimeError(summary))
    return packed, "".join(traceback.format_exception(error)), place_of_failure(error)


def _unpack(packed: bytes, text: str, place: str | None) -> BaseException:
    try:
        error: BaseException = pickle.loads(packed)
    except Exception:
        error = RuntimeError(text.splitlines()[-1])
    cause = WorkerTraceback(f"\n\n{text}")
    cause.place = place
    error.__cause__ = cause
    return error


@dataclass
class _Rebuilt:
    """Unpickles as an exception without calling its constructor, whose arguments are unknown."""

    kind: type[BaseException]
    args: tuple[Any, ...]
    attributes: dict[str, Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (self.kind, self.args, self.attributes)


def _rebuild(
    kind: type[BaseException], args: tuple[Any, ...], attributes: dict[str, Any]
) -> BaseException:
    error = kind.__new__(kind)
    error.args = args
    vars(error).update(attributes)
    return error
