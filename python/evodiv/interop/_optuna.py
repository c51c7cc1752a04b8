"""Our algorithms as a sampler of Optuna."""

from __future__ import annotations

import math
import threading
from contextlib import suppress
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution
from optuna.samplers import BaseSampler, RandomSampler
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from evodiv import algorithms
from evodiv._problem.spaces import Choice, Integer, Real, Space
from evodiv._run.optimizer import Optimizer
from evodiv._support.arrays import as_count

Distributions = dict[str, BaseDistribution]

# A lock-step algorithm waits this long, in trials, for one that may never report.
_MOST_TURNED_AWAY = 20
# Larger integers are searched as reals, and rounded.
_WHOLE_UNDER = 2**51


class OptunaSampler(BaseSampler):
    """Searches the parameters that the study's completed trials have had.

    The trials that a study already has, and those of other processes, count as known points. A
    parameter is drawn at random only until a trial with it has completed, or if its range varies.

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
        self._search: _Search | None = None
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())
        if not hasattr(self._search, "study"):
            self._search = None  # An earlier release wrote it. The study still has every trial.

    def reseed_rng(self) -> None:
        """Make this copy's draws differ from those of the other copies."""
        self._seeds = np.random.default_rng()
        self._random.reseed_rng()

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Distributions:
        with self._lock:
            if self._search is not None and self._search.catch_up(study):
                return dict(self._search.distributions)
            self._search = None
        seen: Distributions = {}
        varying = set()
        for each in _all_trials(study):
            if each.state != TrialState.COMPLETE:
                continue
            for name, distribution in each.distributions.items():
                if seen.setdefault(name, distribution) != distribution or distribution.single():
                    varying.add(name)
        names = sorted(seen.keys() - varying)
        return {name: seen[name] for name in names if _is_searchable(seen[name])}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: Distributions
    ) -> dict[str, Any]:
        if not search_space:
            return {}
        with self._lock:
            search = self._search
            fits = search is not None and search.distributions == search_space
            if search is None or not fits or not search.catch_up(study) or search.is_spent:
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


class _Search:
    """One optimizer, which follows one study."""

    def __init__(
        self,
        study: Study,
        distributions: Distributions,
        budget: int,
        algorithm: algorithms.Algorithm,
        seed: int,
    ) -> None:
        trials = _all_trials(study)
        past = [each for each in trials if each.state == TrialState.COMPLETE]
        self.study, self.distributions = _identity(study, trials), distributions
        self._names = {name for each in past for name in each.params}
        self._constraints = sorted({name for each in past for name in _constraints_of(each)})
        self._is_typed = algorithm.name == "auto"
        self._space = Space(
            {
                name: self._variable(each, _condition(name, distributions, past))
                for name, each in distributions.items()
            }
        )
        self._filler = self._space.to_columns(self._space.core.sample(1, seed))
        self._left = budget - sum(each.state.is_finished() for each in trials) % budget
        self._optimizer = Optimizer(
            self._space,
            n_obj=len(study.directions),
            maximize=[each == StudyDirection.MAXIMIZE for each in study.directions],
            constrained=bool(self._constraints),
            budget=self._left,
            cache=len(trials) + self._left < self._space.count < np.inf,
            algorithm=algorithm,
            seed=seed,
        )
        self._open: dict[int, Any] = {}
        """The suggestions that are out, by the number of Optuna's trial."""
        self._turned_away = 0
        self._read = len(trials)
        self._unfinished = [each.number for each in trials if not each.state.is_finished()]
        for each in past:
            self._take(each)

    @property
    def is_spent(self) -> bool:
        return self._left == 0 or self._optimizer.done

    def catch_up(self, study: Study) -> bool:
        """Take in the trials that have finished; say whether this search still suits the study."""
        trials = _all_trials(study)
        if _identity(study, trials) != self.study or len(trials) < self._read:
            return False
        fresh = [trials[number] for number in self._unfinished] + trials[self._read :]
        finished = [each for each in fresh if each.state.is_finished()]
        if not all(self._foresees(each) for each in finished if each.state == TrialState.COMPLETE):
            return False
        self._read = len(trials)
        self._unfinished = [each.number for each in fresh if not each.state.is_finished()]
        for each in finished:
            self._take(each)
        return True

    def assign(self, number: int) -> dict[str, Any]:
        """Return a new point's parameters, or none while a lock-step algorithm must wait."""
        suggestion = self._optimizer.suggest()
        if suggestion is None:
            self._turned_away += 1
            while self._turned_away > _MOST_TURNED_AWAY and self._open:
                self._optimizer.report(self._open.popitem()[1].id, *self._outcome(None))
            return {}
        self._open[number], self._turned_away = suggestion, 0
        self._left -= 1
        return {name: self._external(name, value) for name, value in suggestion.x.items()}

    def _foresees(self, trial: FrozenTrial) -> bool:
        """Whether the trial has no parameter, range or constraint that the search lacks."""
        for name, distribution in self.distributions.items():
            if trial.distributions.get(name, distribution) != distribution:
                return False
            wanted = self._space[name].when
            if name in trial.params and any(
                self._internal(trial, parent) not in values for parent, values in wanted.items()
            ):
                return False
        known = trial.params.keys() <= self._names
        return known and _constraints_of(trial).keys() <= set(self._constraints)

    def _take(self, trial: FrozenTrial) -> None:
        suggestion = self._open.pop(trial.number, None)
        is_complete = trial.state == TrialState.COMPLETE
        if suggestion is not None:
            # An enqueued trial, or a partly fixed one, may have evaluated another point.
            followed = all(
                _is_same(self.distributions[name], trial.params[name], self._external(name, value))
                for name, value in suggestion.x.items()
                if name in trial.params
            )
            self._optimizer.report(
                suggestion.id, *self._outcome(trial if is_complete and followed else None)
            )
            if followed:
                return
        if is_complete:
            point = {name: self._internal(trial, name) for name in self.distributions}
            with suppress(ValueError):  # Optuna lets an enqueued value lie outside its range.
                self._optimizer.add(point, *self._outcome(trial))

    def _outcome(self, trial: FrozenTrial | None) -> tuple[Any, Any]:
        """The values and the constraints; a failed or pruned trial has NaN, and so ranks last."""
        values = [np.nan] * len(self.study[1]) if trial is None else trial.values
        given = {} if trial is None else _constraints_of(trial)
        missing = np.nan if trial is None else 0.0
        return values, [given.get(name, missing) for name in self._constraints] or None

    def _variable(self, given: Any, when: dict[str, list[int]]) -> Any:
        """A choice stands for its position. Named algorithms know only plain numbers."""
        condition = when if self._is_typed and when else None
        if isinstance(given, CategoricalDistribution):
            if self._is_typed:
                return Choice(list(range(len(given.choices))), when=condition)
            return Integer(0, len(given.choices) - 1)
        return _number_variable(given, condition)

    def _internal(self, trial: FrozenTrial, name: str) -> Any:
        if name not in trial.params:
            return self._filler[name].tolist()[0]
        return _number_of(self.distributions[name], trial.params[name])

    def _external(self, name: str, value: Any) -> Any:
        given = self.distributions[name]
        if isinstance(given, CategoricalDistribution):
            return given.choices[value]
        if isinstance(given, IntDistribution) and isinstance(value, float):
            steps = (min(max(round(value), given.low), given.high) - given.low) // given.step
            return given.low + steps * given.step
        return value


class _Axis:
    """Samplers that the first release pickled name this class."""


def _all_trials(study: Study) -> list[FrozenTrial]:
    """HyperbandPruner hands a sampler a subclass that lists the trials of only one bracket."""
    return Study.get_trials(study, deepcopy=False)


def _number_variable(given: Any, when: dict[str, list[int]] | None) -> Integer | Real:
    if not isinstance(given, IntDistribution):
        return Real(given.low, given.high, log=given.log, step=given.step, when=when)
    if max(-given.low, given.high) < _WHOLE_UNDER:
        return Integer(given.low, given.high, log=given.log, step=given.step, when=when)
    # Optuna stores a value as a float, which must still be within the range.
    low, high = float(given.low), float(given.high)
    low = low if low >= given.low else math.nextafter(low, math.inf)
    high = high if high <= given.high else math.nextafter(high, -math.inf)
    return Real(low, high, log=given.log, when=when)


def _is_searchable(distribution: BaseDistribution) -> bool:
    try:
        if not isinstance(distribution, CategoricalDistribution):
            _number_variable(distribution, None)
    except (ValueError, OverflowError):
        return False
    return True


def _is_same(distribution: BaseDistribution, first: Any, second: Any) -> bool:
    return distribution.to_internal_repr(first) == distribution.to_internal_repr(second)


def _identity(study: Study, trials: list[FrozenTrial]) -> tuple[Any, ...]:
    """What tells two studies apart, even if they have one name."""
    return study.study_name, list(study.directions), trials[0].datetime_start if trials else None


def _number_of(distribution: BaseDistribution, value: Any) -> Any:
    is_choice = isinstance(distribution, CategoricalDistribution)
    return int(distribution.to_internal_repr(value)) if is_choice else value


def _condition(
    name: str, distributions: Distributions, past: list[FrozenTrial]
) -> dict[str, list[int]]:
    """Find a choice that every trial has made, and that decides whether the parameter is used."""
    if all(name in trial.params for trial in past):
        return {}
    for parent, given in distributions.items():
        if not isinstance(given, CategoricalDistribution):
            continue
        if not all(parent in trial.params for trial in past):
            continue
        options: dict[bool, set[int]] = {True: set(), False: set()}
        for trial in past:
            options[name in trial.params].add(_number_of(given, trial.params[parent]))
        if options[True] and options[True].isdisjoint(options[False]):
            return {parent: sorted(set(range(len(given.choices))) - options[False])}
    return {}


def _constraints_of(trial: FrozenTrial) -> dict[str, float]:
    """Those of `trial.set_constraint`, in the releases of Optuna that have it."""
    return dict(getattr(trial, "constraints", {}))
