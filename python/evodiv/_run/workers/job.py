"""The task that workers run, and how it and its failures travel between processes."""

from __future__ import annotations

import functools
import io
import pickle
import threading
import time
import traceback
from dataclasses import dataclass
from types import CodeType
from typing import TYPE_CHECKING, Any

import cloudpickle
import numpy as np

from evodiv._support.arrays import FloatArray
from evodiv._support.loading import place_of_failure

if TYPE_CHECKING:
    from evodiv._problem.problem import Problem


class WorkerTraceback(Exception):
    """The cause of an exception from another process: its traceback there, as text."""

    place: str | None = None


@dataclass
class Outcome:
    """The objectives and violations of a task's first points: of all, unless there is an error."""

    values: FloatArray
    violations: FloatArray
    error: BaseException | None
    seconds: float

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"error": None if self.error is None else _pack(self.error)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, error=state["error"] and _unpack(*state["error"]))


class Job:
    """Evaluates points of one problem. It is copied only if an executor pickles it."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.abandoned: threading.Event | None = threading.Event()
        """Stops the threads of this process between two points; a copy has none."""

    def __call__(self, points: FloatArray) -> Outcome:
        started = time.perf_counter()
        step = len(points) if self.abandoned is None or self._problem.vectorized else 1
        values, violations = [np.empty((0, self._problem.n_obj))], [np.empty(0)]
        error: BaseException | None = None
        try:
            for first in range(0, len(points), step):
                if error is not None or (self.abandoned and self.abandoned.is_set()):
                    break
                part, missed, error = self._problem._attempt(points[first : first + step])
                values.append(part)
                violations.append(missed)
        except BaseException as raised:
            error = raised
        seconds = time.perf_counter() - started
        return Outcome(np.vstack(values), np.concatenate(violations), error, seconds)

    @functools.cached_property
    def payload(self) -> bytes:
        """The problem as bytes; lambdas and the functions of a notebook are included by value."""
        try:
            stream = io.BytesIO()
            _Pickler(stream).dump(self._problem)
            return stream.getvalue()
        except Exception as error:
            raise TypeError(
                f"the problem cannot be sent to worker processes ({error}); "
                "workers=concurrent.futures.ThreadPoolExecutor(n) shares it among threads instead"
            ) from error

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial, (run_payload, self.payload)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Keeps the file names of code, which cloudpickle drops but a traceback needs."""

    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, CodeType):
            return super().reducer_override(value)
        return _from_file, (value.co_filename, self.dispatch_table[CodeType](value)[1])


def _from_file(filename: str, fields: tuple[Any, ...]) -> CodeType:
    return CodeType(*fields).replace(co_filename=filename)


def run_payload(payload: bytes, points: FloatArray) -> Outcome:
    """Evaluate in a worker, which unpickles the problem once and not for every task."""
    return _job_of(payload)(points)


@functools.lru_cache(maxsize=2)
def _job_of(payload: bytes) -> Job:
    job = Job(pickle.loads(payload))
    job.abandoned = None
    return job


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
