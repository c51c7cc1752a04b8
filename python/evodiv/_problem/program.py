"""An outside program as an objective."""

from __future__ import annotations

import math
import os
import re
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from evodiv._problem.printed import last_numbers
from evodiv._problem.spaces.choice import label_of
from evodiv._support.arrays import as_count, as_seconds
from evodiv._support.files import PathLike, as_absolute_path
from evodiv._support.warn import warn

_BYTES_READ = 1 << 20  # from the end of the output


class Program:
    """An objective that runs a program, without a shell, once for each point.

    The variables are appended to the command as arguments, with every digit. The program prints
    its values last, separated by spaces, commas, semicolons or line breaks.

    A named variable is appended as ``name=value``, unless ``{name}`` in the command takes its
    value. An array is joined by commas, and an inactive variable is left out.

    Parameters
    ----------
    command : str, path or sequence of str
        The program and its own arguments. Text is split as a shell would, but not expanded.
    values : int
        How many numbers it prints: the objectives, then any constraints (see `Problem`).
    timeout : float, optional
        Seconds after which it is killed, with all that it started. The point then counts as NaN.
    ignore_failures : bool
        Also count a point as NaN if the program fails or prints no values. By default that
        raises ChildProcessError.
    template : path, optional
        A folder. Each run then works in a fresh copy of it, which is removed afterwards, so that
        parallel runs cannot spoil each other's files.

    Examples
    --------
    >>> import sys
    >>> Program([sys.executable, "-c", "import sys; print(*sys.argv[1:])"], values=2)([1, 0.5])
    [1.0, 0.5]
    """

    template: Path | None = None

    def __init__(
        self,
        command: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
        *,
        values: int = 1,
        timeout: float | None = None,
        ignore_failures: bool = False,
        template: PathLike | None = None,
    ) -> None:
        import shlex

        words = _as_words(command)
        self.command = [_located(words[0]), *words[1:]]
        if template is not None:
            self.template = as_absolute_path(template, "template")
            if not self.template.is_dir():
                raise NotADirectoryError(f"the template {template} is not a folder")
            self.command[1:] = [_from_elsewhere(word, self.template) for word in words[1:]]
        self.values = as_count(values, "values", lowest=1, highest=10**6)
        self.timeout = as_seconds(timeout, "timeout")
        if self.timeout is not None and not 0 < self.timeout <= threading.TIMEOUT_MAX:
            raise ValueError(f"timeout must be a positive number of seconds, got {timeout}")
        self.ignore_failures = bool(ignore_failures)
        self.__name__ = shlex.join(words)

    def __repr__(self) -> str:
        return f"Program({self.__name__!r}, values={self.values}, timeout={self.timeout})"

    def __call__(self, x: Any, *args: object) -> list[float]:
        """Return the values of one point; `args` follow the variables on the command line."""
        variables = _as_arguments(x)
        command = [*self.command, *variables]
        if isinstance(x, Mapping):
            command = _with_places_filled(self.command, x)
        status, output, errors = self._run([*command, *map(str, args)])
        found = last_numbers(output, self.values) if status == 0 else []
        if len(found) == self.values:
            if len(last_numbers(output, self.values + 1)) > self.values:
                warn(
                    f"{self.__name__} ends its output with more numbers than the {self.values} "
                    "expected, and only the last count. If the others are objectives or "
                    "constraints, say so (--n-obj, --n-ineq, --n-eq); if not, print a line of text "
                    "after them"
                )
            return found
        if status is None or self.ignore_failures:
            return [math.nan] * self.values
        if status == 0:
            problem = f"must end its output with {self.values} number{'s' * (self.values > 1)}"
            problem += f", but printed {_last_line(output)!r}"
        else:
            problem = f"was killed by signal {-status}" if status < 0 else f"exited with {status}"
            problem += f" and said {_last_line(errors)!r}" if errors.strip() else ""
        raise ChildProcessError(f"{self.__name__} {problem}, given {' '.join(variables):.200}")

    def _run(self, command: list[str]) -> tuple[int | None, str, str]:
        """Return the exit status, which is None after a time-out, and the ends of both outputs."""
        import subprocess
        import tempfile

        from evodiv._support.pool import kill_family

        timed_out = threading.Event()
        # Unlike pipes, files never fill up, and need no waiting for what the program left running.
        with (
            tempfile.TemporaryFile() as output,
            tempfile.TemporaryFile() as errors,
            _copy_of(self.template) as folder,
        ):
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=errors,
                cwd=folder,
                start_new_session=True,
            )

            def give_up() -> None:
                timed_out.set()
                kill_family(process.pid)

            timer = threading.Timer(self.timeout or threading.TIMEOUT_MAX, give_up)
            timer.daemon = True
            try:
                if self.timeout is not None:
                    timer.start()
                status = process.wait()
            except BaseException:
                kill_family(process.pid)
                process.wait()
                raise
            finally:
                timer.cancel()
            return None if timed_out.is_set() else status, _tail(output), _tail(errors)


def _as_arguments(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{name}={_as_argument(each)}" for name, each in value.items()]
    if isinstance(value, np.ndarray | np.generic):
        value = np.ravel(value).tolist()
    if isinstance(value, list | tuple):
        return [word for entry in value for word in _as_arguments(entry)]
    return [repr(value).removesuffix(".0") if isinstance(value, float) else label_of(value)]


def _as_argument(value: Any) -> str:
    return ",".join(_as_arguments(value))


def _with_places_filled(command: list[str], point: Mapping[str, Any]) -> list[str]:
    """Put values where the command has {name}, and append the other variables."""
    placed = set()

    def filled(place: re.Match[str]) -> str:
        placed.add(place[1])
        return _as_argument(point[place[1]]) if place[1] in point else place[0]

    words = [re.sub(r"\{([^{}]+)\}", filled, word) for word in command[1:]]
    rest = {name: value for name, value in point.items() if name not in placed}
    return [command[0], *words, *_as_arguments(rest)]


def _as_words(command: Any) -> list[str]:
    import shlex

    if isinstance(command, os.PathLike) or (isinstance(command, str) and _is_file(command)):
        return [os.fspath(command)]
    try:
        # On Windows a backslash belongs to a path.
        escaped = isinstance(command, str) and os.name == "nt"
        text = command.replace("\\", "\\\\") if escaped else command
        words = shlex.split(text) if isinstance(command, str) else list(map(os.fspath, command))
    except (TypeError, ValueError) as error:
        raise ValueError(f"cannot read the command {command!r:.80}: {error}") from error
    if not words:
        raise ValueError("the command is empty")
    return words


def _is_file(name: str) -> bool:
    return os.path.isfile(name)  # noqa: PTH113 - unlike Path's, it takes text of any length


def _located(name: str) -> str:
    import shutil

    found = shutil.which(name) or shutil.which(str(Path(name).absolute()))
    if found is not None:
        return str(Path(found).absolute())
    if _is_file(name):
        raise PermissionError(f"{name} is not executable; name its interpreter before it")
    raise FileNotFoundError(f"there is no program {name}")


def _from_elsewhere(word: str, template: Path) -> str:
    """Make a path absolute if it names a file in the working folder but not in the template."""
    names_a_file_here = _is_file(word) and not _is_file(str(template / word))
    return str(Path(word).absolute()) if names_a_file_here else word


@contextmanager
def _copy_of(template: Path | None) -> Iterator[str | None]:
    import shutil
    import tempfile

    if template is None:
        yield None
        return
    with tempfile.TemporaryDirectory(prefix="evodiv-", ignore_cleanup_errors=True) as folder:
        yield shutil.copytree(template, folder, dirs_exist_ok=True)


def _tail(stream: IO[bytes]) -> str:
    stream.seek(max(0, stream.seek(0, os.SEEK_END) - _BYTES_READ))
    return stream.read().replace(b"\0", b"").decode("utf-8-sig", errors="replace")


def _last_line(text: str) -> str:
    return (text.strip().splitlines() or [""])[-1][-200:]
