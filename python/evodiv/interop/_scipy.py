"""A stand-in for scipy.optimize.differential_evolution."""

from __future__ import annotations

import functools
import inspect
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from evodiv._problem.bounds import as_bounds
from evodiv._problem.problem import Problem
from evodiv._run.minimize import minimize
from evodiv._run.result import Result
from evodiv._support.arrays import FloatArray, as_count, as_matrix
from evodiv._support.extras import require

if TYPE_CHECKING:
    from evodiv.algorithms import Algorithm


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
        Together they set the budget, which is spent in full: ``maxiter + 1`` iterations of
        ``popsize`` evaluations for each free variable. The algorithm sizes its own population.
    strategy, mutation, recombination, updating
        Ignored: `algorithm` decides these.
    tol, atol
        They end nothing, since convergence is timed to fit the budget. `tol` only scales the
        ``convergence`` that a callback is given.
    init
        An array gives starting points; the name of a sampling method is ignored.
    algorithm : str or evodiv.algorithms.Algorithm
        As in `evodiv.minimize`.
    """
    optimize = require("scipy.optimize", "study")
    if rng is not None and seed is not None:
        raise TypeError("give one of rng and seed, not both")
    box = as_bounds(bounds)
    # As in scipy, workers take precedence over vectorized.
    vectorized = vectorized and workers == 1
    problem = Problem(
        functools.partial(_on_columns, func) if vectorized else func,
        box,
        args=args,
        vectorized=vectorized,
        constraints=constraints,
        integrality=integrality,
    )
    starts = [] if isinstance(init, str) else list(np.clip(as_matrix(init, "init"), *box.T))
    free = max(1, int((box[:, 0] < box[:, 1]).sum()))
    per_iteration = len(starts) or max(5, as_count(popsize, "popsize", lowest=1) * free)
    iterations = as_count(1000 if maxiter is None else maxiter, "maxiter")
    watcher = _Watcher(optimize, callback, per_iteration, tol=tol, disp=disp)
    found = minimize(
        problem,
        budget=(iterations + 1) * per_iteration,
        algorithm=algorithm,
        seed=_as_seed(seed if rng is None else rng),
        x0=_with_whole_integers(starts if x0 is None else [x0, *starts[1:]], problem),
        workers=workers,
        callback=watcher if disp or callback else None,
        progress=False,
    )
    result = watcher.summary(found)
    if watcher.stopped:
        result.update(success=False, message="callback function requested stop early")
    if polish and found.success and np.isfinite(found.fun) and not all(problem.integrality):
        polisher = polish if callable(polish) else None
        _polish(optimize, result, problem, constraints if problem.constrained else (), polisher)
    if problem.constrained:
        result.constr = [
            np.maximum(np.hstack(each.split(each.values(result.x[None])))[0], 0)
            for each in problem._constraints
        ]
        result.maxcv = result.constr_violation = float(np.concatenate(result.constr).max())
    return result


def _on_columns(func: Callable[..., Any], points: FloatArray, *args: Any) -> Any:
    return np.atleast_1d(np.squeeze(func(points.T, *args)))


def _as_seed(rng: Any) -> Any:
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**31))
    return rng if rng is None or np.isscalar(rng) else np.random.default_rng(rng)


def _with_whole_integers(starts: list[Any], problem: Problem) -> FloatArray | None:
    if not starts:
        return None
    points = problem._as_points(starts)
    whole = np.clip(points.round(), np.ceil(problem.bounds[:, 0]), np.floor(problem.bounds[:, 1]))
    return np.where(problem.integrality, whole, points)


class _Watcher:
    """Reports, in scipy's manner, once for each of scipy's iterations."""

    def __init__(
        self, optimize: Any, callback: Any, per_iteration: int, *, tol: float, disp: bool
    ) -> None:
        self._optimize = optimize
        self._callback = callback
        self._per_iteration = per_iteration
        self._tol = tol
        self._disp = disp
        self._reported = 0
        self.stopped = False

    def summary(self, state: Result) -> Any:
        return self._optimize.OptimizeResult(
            x=state.x,
            fun=state.fun,
            success=state.success,
            message=state.message,
            nfev=state.nfev,
            nit=max(0, state.nfev // self._per_iteration - 1),
            population=state.population,
            population_energies=state.population_values[:, 0],
        )

    def __call__(self, state: Result) -> bool:
        now = self.summary(state)
        if now.nit <= self._reported:
            return False
        self._reported = now.nit
        if self._disp:
            print(f"differential_evolution step {now.nit}: f(x)= {now.fun}")
        if self._callback is None:
            return False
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
        return self.stopped


def _polish(optimize: Any, result: Any, problem: Problem, constraints: Any, polisher: Any) -> None:
    """Run a local search from the result, and keep what it finds if that is feasible and better."""
    lower, upper = (np.where(problem.integrality, result.x, side) for side in problem.bounds.T)

    def value(x: FloatArray) -> Any:
        result.nfev += 1
        return problem(np.clip(x, lower, upper))

    if polisher is None:
        method = "SLSQP" if problem.constrained else "L-BFGS-B"
        polisher = functools.partial(optimize.minimize, method=method)
    limits = constraints if isinstance(constraints, list | tuple) else [constraints]
    linear = [
        optimize.LinearConstraint(np.eye(problem.n_var), each.lb, each.ub)
        if isinstance(each, optimize.Bounds)
        else each
        for each in limits
    ]
    with warnings.catch_warnings():
        # A failed polish costs nothing, so its complaints are not the user's concern.
        warnings.filterwarnings("ignore", module="scipy")
        local = polisher(
            value, result.x.copy(), bounds=optimize.Bounds(lower, upper), constraints=linear
        )
    point = np.clip(local.x, lower, upper)
    values, violation = problem.assess(point)
    result.nfev += 1
    if violation[0] == 0 and values[0, 0] < result.fun:
        result.update(x=point, fun=float(values[0, 0]), jac=local.get("jac"))
