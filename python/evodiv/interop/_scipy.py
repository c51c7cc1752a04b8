"""A stand-in for scipy.optimize.differential_evolution."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from evodiv import _core
from evodiv._problem.bounds import as_bounds
from evodiv._problem.problem import Problem
from evodiv._run.minimize import minimize
from evodiv._run.optimizer import Optimizer
from evodiv._run.result import Result
from evodiv._support.arrays import FloatArray, as_count, as_flags, as_floats, as_matrix
from evodiv._support.extras import require
from evodiv._support.warn import warn
from evodiv.algorithms import DE, Algorithm, Auto, get
from evodiv.interop._polishing import Polisher

# In fewer iterations than these no population converges, so `auto` may as well have them.
_FEWEST_TO_CONVERGE = 10
_SMALLEST_POPULATION = 10


def differential_evolution(
    func: Callable[..., Any],
    bounds: Any,
    args: Any = (),
    strategy: object = "best1bin",
    maxiter: int | None = 1000,
    popsize: int = 15,
    tol: float = 0.01,
    mutation: object = (0.5, 1),
    recombination: float = 0.7,
    rng: Any = None,
    callback: Callable[..., object] | None = None,
    disp: bool = False,
    polish: bool | Callable[..., Any] = True,
    init: Any = "latinhypercube",
    atol: float = 0,
    updating: str = "immediate",
    workers: Any = 1,
    constraints: Any = (),
    x0: Any = None,
    *,
    integrality: Any = None,
    vectorized: bool = False,
    seed: Any = None,
    algorithm: str | Algorithm = "auto",
) -> Any:
    """Take a call written for scipy's function of this name, and return an OptimizeResult.

    The arguments mean what they do in scipy, except for those below.

    Parameters
    ----------
    maxiter, popsize
        Together they set the budget: ``maxiter + 1`` iterations of
        ``popsize`` evaluations for each free variable. The algorithm sizes its own population.
    strategy, mutation, recombination, updating
        Ignored: `algorithm` decides these. A `strategy` that is a function asks for scipy's own
        method, so that call is handed to scipy.
    tol, atol
        They end the run by scipy's rule on the spread of a population's values. ``auto`` has no
        population that shows convergence, so plain differential evolution goes first, for up to a
        quarter of the iterations. ``auto`` then gets as many again if that has converged, and the
        rest if not.
    init
        An array gives starting points; the name of a sampling method is ignored.
    algorithm : str or evodiv.algorithms.Algorithm
        As in `evodiv.minimize`.
    """
    arguments = dict(locals())
    optimize = require("scipy.optimize", "study")
    if rng is not None and seed is not None:
        raise TypeError("give one of rng and seed, not both")
    if callable(strategy):
        unwanted = ("algorithm", "rng" if rng is None else "seed")
        solver = require("scipy.optimize._differentialevolution", "study").differential_evolution
        return solver(**{name: value for name, value in arguments.items() if name not in unwanted})
    objective = _Objective(func, args, _takes_columns(vectorized, workers, updating), workers)
    box = _as_box(bounds)
    problem = Problem(
        objective,
        _open_box(box, as_flags(integrality, len(box), "integrality")),
        vectorized=objective.takes_batches,
        constraints=constraints,
        integrality=integrality,
    )
    starts = [] if isinstance(init, str) else list(np.clip(as_matrix(init, "init"), *box.T))
    free = max(1, int((box[:, 0] < box[:, 1]).sum()))
    per_iteration = len(starts) or max(5, as_count(popsize, "popsize") * free)
    iterations = as_count(1000 if maxiter is None else maxiter, "maxiter")
    watcher = _Watcher(optimize, problem, callback, per_iteration, tol=tol, atol=atol, disp=disp)
    search = functools.partial(
        watcher.search,
        seed=_as_seed(seed if rng is None else rng),
        workers=1 if callable(workers) else workers,
    )
    first = _starting_points(starts if x0 is None else [x0, *starts[1:]], box, problem)
    # With half of scipy's population, our variant converges about as soon as scipy's does.
    plain = DE(population=min(max(per_iteration // 2, _SMALLEST_POPULATION), _core.max_population))
    chosen = get(algorithm) if isinstance(algorithm, str) else algorithm
    if chosen == Auto() and problem.constrained:
        # A model takes milliseconds for each point, even for the many that are skipped.
        chosen = Auto(without="models")
    if chosen.name != "auto":
        found = search(chosen, iterations + 1, converges=True, x0=first)
    elif _has_no_point(problem):
        found = search(plain, iterations + 1, converges=True, x0=first)
    elif iterations // 4 < _FEWEST_TO_CONVERGE or not (tol > 0 or atol > 0):
        found = search(chosen, iterations + 1, converges=False, x0=first)
    else:
        found = search(plain, iterations // 4, converges=True, x0=first)
        left = watcher.spent if watcher.converged else iterations + 1 - watcher.spent
        known = (found.X, found.F) if found.success else None
        if not watcher.stopped:
            found = search(chosen, left, converges=False, known=known)
    result = watcher.summary(found)
    if watcher.converged:
        result.message = "Optimization terminated successfully."
    if polish and found.success and np.isfinite(found.fun) and not all(problem.integrality):
        Polisher(optimize, result, problem).run(polish, constraints)
        result.update(_violations(problem, result.x))
    if objective.takes_columns:
        result.nfev = objective.calls
    if not found.feasible:
        result.message = f"The solution does not satisfy the constraints, MAXCV = {result.maxcv}"
    if watcher.stopped:
        result.update(success=False, message="callback function requested stop early")
    return result


class _WrongShape(RuntimeError, ValueError):
    """scipy raises a RuntimeError for it, and the rest of this package a ValueError."""


class _Objective:
    """The user's function, called as scipy calls it."""

    def __init__(self, func: Callable[..., Any], args: Any, takes_columns: bool, workers: Any):
        self._func = func
        self._args = () if args is None else tuple(args) if np.iterable(args) else (args,)
        self._mapper = workers if callable(workers) else None
        self.takes_columns = takes_columns
        self.takes_batches = takes_columns or self._mapper is not None
        self.calls = 0
        self.__name__ = getattr(func, "__name__", "func")

    def __call__(self, x: FloatArray) -> Any:
        self.calls += 1
        if self.takes_columns:
            values = np.atleast_1d(np.squeeze(self._func(x.T, *self._args)))
            if values.shape != (len(x),):
                raise _WrongShape(
                    "The vectorized function must return an array of shape (S,) when given an "
                    f"array of shape (len(x), S); got {values.shape} for {x.T.shape}"
                )
            return values
        if self._mapper is not None:
            return list(self._mapper(functools.partial(_value_of, self._func, self._args), x))
        return _value_of(self._func, self._args, x)


def _value_of(func: Callable[..., Any], args: tuple[Any, ...], x: FloatArray) -> Any:
    value = func(x, *args)
    if isinstance(value, float) or value is None:
        return value
    if np.size(value) != 1:
        raise _WrongShape(f"func(x, *args) must return a scalar value, got shape {np.shape(value)}")
    return np.ravel(value)[0]


def _takes_columns(vectorized: bool, workers: Any, updating: str) -> bool:
    """Settle the options that exclude each other, with scipy's warnings."""
    if vectorized and workers != 1:
        warn("differential_evolution: the 'workers' keyword overrides the 'vectorized' keyword")
    elif vectorized and updating == "immediate":
        warn("differential_evolution: the 'vectorized' keyword overrides updating='immediate'")
    return bool(vectorized) and workers == 1


def _as_box(bounds: Any) -> FloatArray:
    """scipy takes the two ends of a range in either order."""
    if hasattr(bounds, "lb"):
        bounds = np.column_stack(np.broadcast_arrays(np.atleast_1d(bounds.lb), bounds.ub))
    pairs = as_floats(list(bounds), "bounds")
    return as_bounds(np.sort(pairs, axis=1) if pairs.ndim == 2 else pairs)


def _has_no_point(problem: Problem) -> bool:
    """Whether `auto` refuses the linear constraints. scipy then returns the least violation."""
    try:
        Optimizer(problem, budget=1)
    except ValueError:
        return True
    return False


def _open_box(box: FloatArray, integral: list[bool]) -> FloatArray:
    """scipy's search never lands on a bound, so functions such as log(x) on (0, 1) rely on that."""
    lower, upper = box.T
    margin = np.finfo(float).eps * (upper - lower)
    inner = np.column_stack(
        [
            np.maximum(lower + margin, np.nextafter(lower, upper)),
            np.minimum(upper - margin, np.nextafter(upper, lower)),
        ]
    )
    stays = np.array(integral) | (inner[:, 0] > inner[:, 1])
    return np.where(stays[:, None], box, inner)


def _as_seed(rng: Any) -> Any:
    if rng is None or rng is np.random or isinstance(rng, np.random.RandomState):
        # As in scipy, np.random.seed fixes a run that was given no generator.
        return int((rng or np.random).randint(2**31))
    is_ours = isinstance(rng, int | np.integer) and 0 <= rng < 2**64
    return rng if is_ours else np.random.default_rng(rng)


def _starting_points(starts: list[Any], box: FloatArray, problem: Problem) -> FloatArray | None:
    if not starts:
        return None
    points = problem._as_points(starts)
    if not np.array_equal(points, np.clip(points, *box.T)):
        raise ValueError("Some entries in x0 lay outside of the specified bounds")
    lower, upper = problem.bounds.T
    whole = np.clip(points.round(), np.ceil(lower), np.floor(upper))
    return np.where(problem.integrality, whole, np.clip(points, lower, upper))


def _violations(problem: Problem, x: FloatArray) -> dict[str, Any]:
    """scipy's fields on constraints, which have an entry for each value of each constraint."""
    if not problem.constrained:
        return {}
    excesses = []
    for each in problem._constraints:
        values = each.values(x[None])[0]
        with np.errstate(invalid="ignore"):
            excesses.append(np.fmax(np.fmax(each.lower - values, values - each.upper), 0))
    largest = float(np.concatenate(excesses).max())
    return {"constr": excesses, "constr_violation": largest, "maxcv": largest}


class _Watcher:
    """Runs searches in turn, and reports in scipy's manner once for each of scipy's iterations."""

    def __init__(
        self,
        optimize: Any,
        problem: Problem,
        callback: Any,
        per_iteration: int,
        *,
        tol: float,
        atol: float,
        disp: bool,
    ) -> None:
        self._optimize, self._problem, self._callback = optimize, problem, callback
        self._per_iteration, self._tol, self._atol, self._disp = per_iteration, tol, atol, disp
        self.spent = 0
        """Iterations so far, of which the first population counts as one."""
        self._evaluations = self._reported = 0
        self.stopped = self.converged = False

    def search(
        self, algorithm: Algorithm, iterations: int, *, converges: bool, **options: Any
    ) -> Result:
        """Run for so many iterations or, if it `converges`, until its population has."""
        spent, evaluations = self.spent, self._evaluations

        def watch(state: Result) -> bool:
            self.spent = spent + int(state.progress * iterations + 1e-9)
            self._evaluations = evaluations + state.nfev
            self._report(state)
            if converges and self.spent > 1 and self._has_converged(state):
                self.converged = True
                return True
            return self.stopped

        watched = converges or self._disp or self._callback is not None
        found = minimize(
            self._problem,
            budget=iterations * self._per_iteration,
            algorithm=algorithm,
            skip_infeasible=self._problem.constrained,
            callback=watch if watched else None,
            progress=False,
            **options,
        )
        watch(found)
        return found

    def _has_converged(self, state: Result) -> bool:
        energies = state.population_values[:, 0]
        if len(energies) < 2 or state.population_violation.any() or not np.isfinite(energies).all():
            return False
        with np.errstate(all="ignore"):
            return bool(energies.std() <= self._atol + self._tol * abs(energies.mean()))

    def summary(self, state: Result) -> Any:
        """The best point leads the population, and infeasible ones have infinite energy."""
        energies = np.where(state.population_violation > 0, np.inf, state.population_values[:, 0])
        order = np.argsort(energies, kind="stable")
        population, energies = state.population[order], energies[order]
        population[0], energies[0] = state.x, state.fun if state.feasible else np.inf
        return self._optimize.OptimizeResult(
            x=state.x,
            fun=float(energies[0]),
            success=state.success,
            message=state.message,
            nfev=self._evaluations,
            nit=self._reported,
            population=population,
            population_energies=energies,
            **_violations(self._problem, state.x),
        )

    def _report(self, state: Result) -> None:
        while self._reported < self.spent - 1 and not self.stopped:
            self._reported += 1
            if not self._disp and self._callback is None:
                continue
            now = self.summary(state)
            now.update(success=state.feasible, message="in progress")
            if self._disp:
                print(f"differential_evolution step {now.nit}: f(x)= {now.fun}")
            if self._callback is not None:
                self._call_back(now)

    def _call_back(self, now: Any) -> None:
        with np.errstate(all="ignore"):
            energies, tiny = now.population_energies, np.finfo(float).eps
            spread = np.std(energies) / (np.abs(np.mean(energies)) + tiny)
            now.convergence = float(self._tol / (spread + tiny)) if np.isfinite(spread) else 0.0
        try:
            if set(inspect.signature(self._callback).parameters) == {"intermediate_result"}:
                self.stopped = bool(self._callback(intermediate_result=now))
            else:
                self.stopped = bool(self._callback(now.x, now.convergence))
        except StopIteration:
            self.stopped = True
