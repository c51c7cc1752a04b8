"""One run of a study, in whichever process it is sent to."""

import math
import time
import traceback
from dataclasses import dataclass
from typing import Any

import evodiv as ed
from evodiv.study.problems import Recipe, build
from evodiv.study.records import Failure, Outcome, Run, Sample, Success
from evodiv.study.scoring import Measure, score


@dataclass(frozen=True)
class Task:
    """Everything that one run depends on; `key` names it in the store."""

    key: str
    recipe: Recipe
    algorithm: Any
    budget: int | None
    time_limit: float | None
    seed: int
    moments: tuple[float, ...]
    measures: list[Measure]


def execute(task: Task) -> Outcome:
    """Run `task` and score it. Only an interruption escapes as an exception."""
    try:
        problem = build(task.recipe)
        sampler = _Sampler(task.moments)
        start = time.perf_counter()
        result = ed.minimize(
            problem,
            algorithm=task.algorithm,
            budget=task.budget,
            time_limit=task.time_limit,
            seed=task.seed,
            progress=False,
            callback=sampler if task.moments else None,
        )
        elapsed = time.perf_counter() - start
    except (Exception, SystemExit) as error:
        return Failure(f"{type(error).__name__}: {error}", traceback.format_exc())
    run = Run(
        result.X, result.F, result.feasible, result.nfev, elapsed, ed.__version__, sampler.samples
    )
    sampler.finish(run)
    return Success(run, {measure.key: score(measure, run, problem) for measure in task.measures})


class _Sampler:
    """A callback that keeps the first state at or after each moment."""

    def __init__(self, moments: tuple[float, ...]) -> None:
        self._waiting = sorted(moments, reverse=True)
        self._last: Any = None
        self.samples: list[Sample] = []

    def __call__(self, state: Any) -> None:
        self._last = state
        while self._waiting and state.progress >= self._waiting[-1] - 1e-12:
            self._keep(state)

    def finish(self, run: Run) -> None:
        """Give the moments that no generation reached the final result."""
        while self._waiting:
            self._keep(run)

    def _keep(self, source: Any) -> None:
        last = self._last
        spread: tuple[float, float]
        spread = (math.nan, math.nan) if last is None else (last.diversity, last.threshold)
        moment = self._waiting.pop()
        self.samples.append(
            Sample(moment, source.nfev, source.elapsed, *spread, source.feasible, source.F)
        )
