"""The progress bar of a run, in a terminal or a notebook."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from evodiv._support.arrays import FloatArray

if TYPE_CHECKING:
    from evodiv._problem.problem import Problem

_SECONDS_BEFORE_SHOWING = 1.0
_screen = threading.Lock()
"""Held by the run that draws, so that runs inside its objective do not."""


@contextmanager
def progress_bar(
    wanted: bool | None, problem: Problem
) -> Iterator[Callable[[float, int, FloatArray], None] | None]:
    """Yield the function that the driver reports to, or None if there is to be no bar."""
    if not (_is_watched() if wanted is None else wanted) or not _screen.acquire(blocking=False):
        yield None
        return
    bar = _Bar(problem, automatic=wanted is None)
    try:
        yield bar.update
    finally:
        _screen.release()
        bar.close()


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _is_terminal(stream: Any) -> bool:
    try:
        return bool(stream.isatty())
    except (AttributeError, ValueError):
        return False


def _is_watched() -> bool:
    """Whether someone sees this run's output, and it is not one of many in a pool."""
    multiprocessing = sys.modules.get("multiprocessing")
    if multiprocessing is not None and multiprocessing.parent_process() is not None:
        return False
    if threading.current_thread() is not threading.main_thread():
        return False
    return _is_terminal(sys.stderr) or _in_notebook()


class _Bar:
    def __init__(self, problem: Problem, *, automatic: bool) -> None:
        self._problem = problem
        self._automatic = automatic
        self._shown_from = time.monotonic() + (_SECONDS_BEFORE_SHOWING if automatic else 0)
        self._progress: Any = None
        self._cell_output: Any = None

    def update(self, share: float, evaluations: int, best: FloatArray) -> None:
        """`best` is empty, or the objectives and then the violation of the best point."""
        status = f"{evaluations:,} evaluations"
        if len(best) and best[-1] > 0:
            status += f", violation {best[-1]:.3g}"
        elif len(best) == 2:
            status += f", best {best[0]:.6g}"
        if self._progress is None:
            if time.monotonic() >= self._shown_from and (share < 1 or not self._automatic):
                self._open(share, status)
            return
        self._progress.update(self._task, completed=share, status=status)
        if self._cell_output is None:
            self._progress.refresh()
        else:
            self._cell_output.update(self._progress)

    def _open(self, share: float, status: str) -> None:
        from rich import progress
        from rich.console import Console

        self._progress = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(bar_width=20),
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(elapsed_when_finished=True),
            progress.TextColumn("{task.fields[status]}", markup=False),
            console=Console(stderr=True),
            auto_refresh=False,
            transient=self._automatic,
            # What the objective prints appears above the bar, unless it is meant for a pipe.
            redirect_stdout=_is_terminal(sys.stdout),
        )
        label = "".join(filter(str.isprintable, self._problem.name.partition("#")[0]))[:24]
        self._task = self._progress.add_task(label, total=1, completed=share, status=status)
        if _in_notebook():
            # Unlike rich's live display, this needs no widgets.
            display = sys.modules["IPython"].display.display
            self._cell_output = display(self._progress, display_id=True)
        else:
            self._progress.start()

    def close(self) -> None:
        if self._progress is not None and self._cell_output is None:
            self._progress.stop()
