"""Our algorithms as a sampler of Optuna."""

from __future__ import annotations

import math
import threading
from typing import TYPE_CHECKING, Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.samplers import BaseSampler, RandomSampler
from optuna.search_space import IntersectionSearchSpace
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from evodiv import algorithms
from evodiv._run.optimizer import Optimizer
from evodiv._support.arrays import as_count

if TYPE_CHECKING:
    from collections.abc import Sequence

Space = dict[str, BaseDistribution]


class OptunaSampler(BaseSampler):
    """Samples the parameters that all completed trials share; any others are drawn at random.

    The trials that a study already has are the starting points, so it can be continued.

    Parameters
    ----------
    budget : int
        The number of trials planned in all, over which diversity is given up. A study that goes
        on beyond it starts a new search of that length from its trials.
    algorithm : str or evodiv.algorithms.Algorithm
    seed : int, optional

    Examples
    --------
    >>> import optuna
    >>> study = optuna.create_study(sampler=OptunaSampler(budget=100, seed=1))
    >>> study.optimize(lambda trial: trial.suggest_float("x", -5, 5) ** 2, n_trials=100)
    >>> study.best_value < 0.5
    True
    """

    def __init__(
        self,
        budget: int,
        *,
        algorithm: str | algorithms.Algorithm = "auto",
        seed: int | None = None,
    ) -> None:
        self._budget = as_count(budget, "budget", lowest=1)
        self._algorithm = algorithms.get(algorithm) if isinstance(algorithm, str) else algorithm
        self._seeds = np.random.default_rng(seed)
        self._random = RandomSampler(int(self._seeds.integers(2**32)))
        self._shared_space = IntersectionSearchSpace()
        self._search: _Search | None = None
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Space:
        with self._lock:
            shared = self._shared_space.calculate(study)
        return {name: each for name, each in shared.items() if not each.single()}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: Space
    ) -> dict[str, Any]:
        if not search_space:
            return {}
        with self._lock:
            search = self._search
            if search is None or search.space != search_space or not search.advance():
                seed = int(self._seeds.integers(2**32))
                search = _Search(study, search_space, self._budget, self._algorithm, seed)
                self._search = search
            return search.assign(trial.number)

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        return self._random.sample_independent(study, trial, param_name, param_distribution)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        with self._lock:
            if self._search is not None:
                self._search.report(trial, values if state == TrialState.COMPLETE else None)


class _Axis:
    """A parameter as one variable: its logarithm, its number of steps, or its choice's position."""

    def __init__(self, distribution: Any) -> None:
        self._distribution = distribution
        self._is_choice = isinstance(distribution, CategoricalDistribution)
        self.integral = self._is_choice or (distribution.step is not None and not distribution.log)
        ends = (0, len(distribution.choices) - 1) if self._is_choice else None
        self.bounds = ends or (self.encode(distribution.low), self.encode(distribution.high))

    def encode(self, value: Any) -> float:
        given = self._distribution
        if self._is_choice:
            return float(given.to_internal_repr(value))
        inside = min(max(value, given.low), given.high)
        if self.integral:
            return float(round((inside - given.low) / given.step))
        return math.log(inside) if given.log else float(inside)

    def decode(self, variable: float) -> Any:
        given = self._distribution
        if self._is_choice:
            return given.choices[int(variable)]
        if self.integral:
            value = given.low + int(variable) * given.step
        else:
            value = math.exp(variable) if given.log else variable
        value = min(max(value, given.low), given.high)
        return round(value) if isinstance(given.step, int) and given.log else value


class _Search:
    """One optimizer, whose batch is handed out to trials and told when all have reported."""

    def __init__(
        self, study: Study, space: Space, budget: int, algorithm: algorithms.Algorithm, seed: int
    ) -> None:
        self.space = space
        self._axes = {name: _Axis(distribution) for name, distribution in space.items()}
        self._n_obj = len(study.directions)
        completed = study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
        past = [each for each in completed if space.items() <= each.distributions.items()]
        self._known = [[*each.values, _violation(each)] for each in past]
        self._optimizer = Optimizer(
            [axis.bounds for axis in self._axes.values()],
            n_obj=self._n_obj,
            integrality=[axis.integral for axis in self._axes.values()],
            maximize=[each == StudyDirection.MAXIMIZE for each in study.directions],
            x0=[[axis.encode(t.params[name]) for name, axis in self._axes.items()] for t in past],
            budget=(len(past) // budget + 1) * budget,
            algorithm=algorithm,
            seed=seed,
        )
        self._ask()
        self.advance()

    def _ask(self) -> None:
        self._points = self._optimizer.ask()
        self._outputs = np.full((len(self._points), self._n_obj + 1), np.nan)
        known = self._known[self._optimizer.nfev :][: len(self._points)]
        self._outputs[: len(known)] = np.reshape(known, (-1, self._n_obj + 1))
        self._free = list(range(len(known), len(self._points)))
        self._running: dict[int, int] = {}
        self._turned_away = 0

    def advance(self) -> bool:
        """Go on to the next batch if this one is complete; say whether the search has more."""
        # A trial that never reports must not hold up the search for ever.
        while not self._free and (not self._running or self._turned_away > len(self._points)):
            self._optimizer.tell(self._outputs[:, :-1], constraints=self._outputs[:, -1])
            if self._optimizer.done:
                return False
            self._ask()
        return True

    def assign(self, trial: int) -> dict[str, Any]:
        """Return the parameters of a free point, or none while the batch's last trials run."""
        if not self._free:
            self._turned_away += 1
            return {}
        self._running[trial] = self._free.pop(0)
        return self._parameters(self._running[trial])

    def report(self, trial: FrozenTrial, values: Sequence[float] | None) -> None:
        row = self._running.pop(trial.number, None)
        if row is None or values is None:
            return
        if trial.system_attrs.get("fixed_params"):
            self._free.append(row)  # An enqueued trial did not evaluate this point.
        else:
            self._outputs[row] = [*values, _violation(trial)]

    def _parameters(self, row: int) -> dict[str, Any]:
        pairs = zip(self._axes.items(), self._points[row].tolist(), strict=True)
        return {name: axis.decode(variable) for (name, axis), variable in pairs}


def _violation(trial: FrozenTrial) -> float:
    """The sum over `trial.set_constraint`, in the releases of Optuna that have it."""
    return float(sum(max(value, 0) for value in getattr(trial, "constraints", {}).values()))
