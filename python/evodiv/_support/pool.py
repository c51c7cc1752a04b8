"""The one pool of worker processes. Any one of them can be ended and replaced.

Executors cannot do that, and their queues and threads cost a millisecond or two for each task. So
each of these processes is a plain subprocess with a socket of its own. None runs the main script
again, and they can be started from inside another pool.
"""

from __future__ import annotations

import errno
import os
import pickle
import selectors
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any, Self

import cloudpickle

_THREAD_LIMITS = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS"),
)
_BOOTSTRAP = (
    "import pickle, sys; sys.path[:], sys.argv[:], sockets = pickle.load(sys.stdin.buffer); "
    "from evodiv._support.pool import _serve; _serve(*sockets)"
)
_SECONDS_TO_EXIT = 5.0
_SECONDS_BETWEEN_CHECKS = 0.1


@dataclass(frozen=True)
class Died:
    """Stands for the result of a task whose process ended."""

    status: int | None

    def __str__(self) -> str:
        if self.status is not None and self.status < 0:
            return f"it was killed by signal {-self.status}"
        return f"it exited with status {self.status}"


@dataclass(eq=False)
class _Worker:
    process: subprocess.Popen[bytes]
    channel: Connection[Any, Any]
    lifeline: socket.socket
    """Nothing is sent on it. It closes when this process ends, however that happens."""
    unsent: list[bytes]
    """Messages held until the process is ready, so that many processes can start at once."""
    key: Hashable = None
    since: float | None = None
    """When it began its task; None while it is starting up."""


def processor_count() -> int:
    """The processors that this process may use, within the limits of its container."""
    from joblib import cpu_count

    return int(cpu_count())


class ProcessPool:
    """Up to `size` processes, started when needed, that each answer tasks by ``function(task)``.

    The function is pickled once for each process. It must not raise, and tasks and results must
    pickle. Unless the user has limited the threads of numerical libraries, the processes share out
    the processors. Leaving the context ends them all.
    """

    def __init__(self, size: int, function: Callable[[Any], Any]) -> None:
        self.size = size
        self._function = cloudpickle.dumps(function)
        self._free: list[_Worker] = []
        self._busy: dict[Hashable, _Worker] = {}
        self._selector = selectors.DefaultSelector()
        self._checked = time.monotonic()
        self._folder = os.getcwd()  # noqa: PTH109
        self._environment = dict(os.environ)
        if not any(name in os.environ for name in _THREAD_LIMITS):
            share = str(max(1, processor_count() // size))
            self._environment |= dict.fromkeys(_THREAD_LIMITS, share)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for key in list(self._busy):
            self.abandon(key)
        for worker in self._free:
            worker.channel.close()
        deadline = time.monotonic() + _SECONDS_TO_EXIT
        for worker in self._free:
            with suppress(subprocess.TimeoutExpired):
                worker.process.wait(max(0.0, deadline - time.monotonic()))
            _end(worker)
        self._selector.close()

    @property
    def idle(self) -> int:
        """How many more tasks can be started now."""
        return self.size - len(self._busy)

    def submit(self, key: Hashable, task: Any) -> None:
        """Start a task, by which `collect` will name its result. `idle` must not be 0."""
        while self._free and self._free[-1].process.poll() is not None:
            _end(self._free.pop())
        worker = self._free.pop() if self._free else self._start()
        self._busy[key], worker.key = worker, key
        self._selector.register(worker.channel.fileno(), selectors.EVENT_READ, worker)
        worker.unsent.append(cloudpickle.dumps(task))
        if worker.since is not None:
            self._send(worker)

    def collect(self, seconds: float) -> list[tuple[Hashable, Any]]:
        """Return the keys and results of finished tasks, waiting that long at most for one."""
        finished: list[tuple[Hashable, Any]] = []
        for event, _ in self._selector.select(seconds) if self._busy else ():
            worker = event.data
            try:
                message = worker.channel.recv_bytes()
            except (EOFError, OSError):
                finished.append((worker.key, self._bury(worker)))
                continue
            if message:
                self._free.append(self._release(worker.key))
                finished.append((worker.key, pickle.loads(message)))
            else:
                self._send(worker)
        # The children of a dead worker may hold its socket open.
        if not finished and time.monotonic() > self._checked + _SECONDS_BETWEEN_CHECKS:
            self._checked = time.monotonic()
            dead = [each for each in self._busy.values() if each.process.poll() is not None]
            finished += [(worker.key, self._bury(worker)) for worker in dead]
        return finished

    def began(self, key: Hashable) -> float | None:
        """When a task began, by `time.monotonic`; None while its process is starting up."""
        return self._busy[key].since

    def abandon(self, key: Hashable) -> None:
        """End the process of a task, and all that it started."""
        _end(self._release(key))

    def _release(self, key: Hashable) -> _Worker:
        worker = self._busy.pop(key)
        self._selector.unregister(worker.channel.fileno())
        return worker

    def _bury(self, worker: _Worker) -> Died:
        with suppress(subprocess.TimeoutExpired):
            worker.process.wait(1.0)
        self.abandon(worker.key)
        return Died(worker.process.returncode)

    def _send(self, worker: _Worker) -> None:
        """A new worker asks twice by an empty message: for the function, and then for its task."""
        with suppress(OSError):  # `collect` will find that it died.
            worker.channel.send_bytes(worker.unsent.pop(0))
        if not worker.unsent:
            worker.since = time.monotonic()

    def _start(self) -> _Worker:
        try:
            (near, far), (lifeline, far_lifeline) = socket.socketpair(), socket.socketpair()
            with far, far_lifeline:
                process = self._launch([far, far_lifeline])
        except OSError as error:
            if error.errno != errno.EMFILE:
                raise
            raise OSError(
                f"cannot start {self.size} workers: each needs two open files, and the limit on "
                "those is reached; raise it with ulimit -n, or use fewer workers"
            ) from error
        near.setblocking(True)
        return _Worker(process, Connection(near.detach()), lifeline, [self._function])

    def _launch(self, sockets: list[socket.socket]) -> subprocess.Popen[bytes]:
        process = subprocess.Popen(
            [sys.executable, "-c", _BOOTSTRAP],
            stdin=subprocess.PIPE,
            cwd=self._folder,
            env=self._environment,
            pass_fds=[] if sys.platform == "win32" else [each.fileno() for each in sockets],
            # Ctrl-C is then left to this process, and a worker's children can be ended with it.
            start_new_session=True,
        )
        handles: list[Any] = [each.fileno() for each in sockets]
        if sys.platform == "win32":
            handles = [each.share(_interpreter_of(process)) for each in sockets]
        assert process.stdin is not None
        with suppress(BrokenPipeError), process.stdin:
            pickle.dump((sys.path, sys.argv, handles), process.stdin)
        return process


def _interpreter_of(process: subprocess.Popen[bytes]) -> int:
    """On Windows, the Python of a virtual environment is a launcher that starts the real one."""
    import psutil

    while sys.prefix != sys.base_prefix and process.poll() is None:
        for child in psutil.Process(process.pid).children():
            if child.name().lower().startswith("python"):
                return int(child.pid)
        time.sleep(0.005)
    return process.pid


def kill_family(pid: int) -> None:
    """Kill a process that leads a session of its own, with all that descends from it."""
    import psutil

    family: list[psutil.Process] = []
    with suppress(psutil.Error):
        family = [*psutil.Process(pid).children(recursive=True), psutil.Process(pid)]
    for member in family:
        with suppress(psutil.Error):
            if member.pid != os.getpid():
                member.kill()
    if sys.platform != "win32":
        # This reaches the orphans too, which no longer count as descendants.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)


def _end(worker: _Worker) -> None:
    if worker.process.poll() != 0:
        kill_family(worker.process.pid)
    worker.process.wait()
    worker.channel.close()
    worker.lifeline.close()


def _inherited(handle: Any) -> socket.socket:
    if sys.platform == "win32":
        return socket.fromshare(handle)
    return socket.socket(fileno=handle)


def _serve(channel_handle: Any, lifeline_handle: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    near, lifeline = _inherited(channel_handle), _inherited(lifeline_handle)
    for each in (near, lifeline):
        each.set_inheritable(False)
        each.setblocking(True)

    def end_with_parent() -> None:
        with suppress(OSError):
            lifeline.recv(1)
        kill_family(os.getpid())
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    channel: Connection[Any, Any] = Connection(near.detach())
    with suppress(EOFError, ConnectionError):
        channel.send_bytes(b"")
        function = channel.recv()
        channel.send_bytes(b"")
        while True:
            channel.send(function(channel.recv()))
