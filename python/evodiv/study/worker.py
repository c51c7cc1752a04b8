"""One run of a study, in whichever process it is sent to."""

import math
import time
import traceback
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

import evodiv as ed
from evodiv.study.metering import MeteredProblem, best_rows
from evodiv.study.noise import Noisy
from evodiv.study.peers import Peer
from evodiv.study.problems import Recipe, build
from evodiv.study.records import Array, Failure, Outcome, Run, Sample, Success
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
    run_options: dict[str, Any]
    revision: int


class _State(NamedTuple):
    """A run's answer at some moment, at its true values."""

    X: Array
    F: Array
    feasible: bool
    nfev: int
    elapsed: float
    diversity: float = math.nan
    threshold: float = math.nan


def execute(task: Task) -> Outcome:
    """Run `task` and score it. Only an interruption escapes as an exception."""
    try:
        problem = build(task.recipe)
        seen = problem.seeded(task.seed) if isinstance(problem, Noisy) else problem
        sampler = _Sampler(task.moments)
        start = time.perf_counter()
        solve = _by_peer if isinstance(task.algorithm, Peer) else _by_evodiv
        final = solve(task, seen, sampler)
        elapsed = time.perf_counter() - start
    except (Exception, SystemExit) as error:
        return Failure(f"{type(error).__name__}: {error}", traceback.format_exc())
    sampler.keep(final, math.inf)
    run = Run(
        final.X, final.F, final.feasible, final.nfev, elapsed, ed.__version__, sampler.samples
    )
    return Success(run, {measure.key: score(measure, run, problem) for measure in task.measures})


class _Sampler:
    """Keeps the first state at or after each moment."""

    def __init__(self, moments: tuple[float, ...]) -> None:
        self._waiting = sorted(moments, reverse=True)
        self.samples: list[Sample] = []

    def due(self, progress: float) -> bool:
        return bool(self._waiting) and progress >= self._waiting[-1] - 1e-12

    def keep(self, state: _State, progress: float) -> None:
        while self.due(progress):
            facts = state.nfev, state.elapsed, state.diversity, state.threshold, state.feasible
            self.samples.append(Sample(self._waiting.pop(), *facts, state.F))


def _by_evodiv(task: Task, problem: ed.Problem, sampler: _Sampler) -> _State:
    def state_of(result: ed.Result) -> _State:
        answer = result.X, result.F, result.feasible
        if isinstance(problem, Noisy):
            answer = _at_true_values(problem.original, result.X)
        spread = (result.diversity, result.threshold) if task.moments else ()
        return _State(*answer, result.nfev, result.elapsed, *spread)

    def watch(result: ed.Result) -> None:
        if sampler.due(result.progress):
            sampler.keep(state_of(result), result.progress)

    if (installed := ed.algorithms.revision(task.algorithm.name)) != task.revision:
        raise RuntimeError(
            f"this worker has revision {installed} of {task.algorithm.name}, and the study "
            f"revision {task.revision}; install the same evodiv everywhere"
        )
    result = ed.minimize(
        problem,
        algorithm=task.algorithm,
        budget=task.budget,
        time_limit=task.time_limit,
        seed=task.seed,
        progress=False,
        callback=watch if task.moments else None,
        **task.run_options,
    )
    return state_of(result)


def _by_peer(task: Task, problem: ed.Problem, sampler: _Sampler) -> _State:
    truth = problem.original if isinstance(problem, Noisy) else problem

    def state_of(metered: MeteredProblem) -> _State:
        X, F, violation = metered.best()
        answer = X, F, bool(violation[0] == 0)
        if metered.takes_answer and metered.answer is not None:
            answer = _at_true_values(truth, metered.inside(metered.answer))
        elif truth is not problem:
            answer = _at_true_values(truth, X)
        return _State(*answer, metered.nfev, metered.elapsed)

    def watch(metered: MeteredProblem) -> None:
        # The last moment waits for the answer that the solver may yet return.
        if metered.remaining and sampler.due(metered.progress):
            sampler.keep(state_of(metered), metered.progress)

    metered = MeteredProblem(
        problem,
        task.budget,
        task.time_limit,
        noisy=truth is not problem,
        watcher=watch if task.moments else None,
    )
    task.algorithm.run(metered, task.seed)
    return state_of(metered)


def _at_true_values(problem: ed.Problem, X: Array) -> tuple[Array, Array, bool]:
    if problem.n_obj == 1 and len(X) > 1:
        raise ValueError(f"with one objective the answer is one point, not {len(X)}")
    F, violation = problem.assess(X)
    kept = best_rows(np.where(problem.maximize, -F, F), violation)
    return X[kept], F[kept], bool(violation[kept[0]] == 0)
