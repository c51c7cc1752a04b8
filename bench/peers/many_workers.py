"""Solvers on 32 simulated workers whose evaluations take log-normal times (sigma 1).

All get the same wall time: that in which always busy workers would finish the budget. Only the
evaluations that end within it count.
"""

import heapq
import itertools
import math
import warnings

import numpy as np

import evodiv as ed

WORKERS = 32
BUDGET = 3000
MEAN_LENGTH = math.exp(0.5)
WALL_TIME = BUDGET * MEAN_LENGTH / WORKERS


def simulate(fun, suggest, report, seed, workers=WORKERS, wall_time=WALL_TIME):
    """`suggest` gives (token, x) or None. Return the share of the workers' time that was used."""
    lengths, order = np.random.default_rng(seed), itertools.count()
    running, now, busy = [], 0.0, 0.0
    while True:
        while len(running) < workers and (trial := suggest()) is not None:
            heapq.heappush(running, (now + lengths.lognormal(), next(order), now, *trial))
        if not running:
            return busy / (workers * now)
        now, _, began, token, x = heapq.heappop(running)
        if now > wall_time:
            return busy / (workers * wall_time)
        busy += now - began
        report(token, fun(x))


def suggestions_of(optimizer):
    return lambda: (trial := optimizer.suggest()) and (trial.id, trial.x)


def asynchronous(problem, budget, seed):
    if budget == BUDGET:  # Otherwise the time is up, and the study offers what is left.
        optimizer = ed.Optimizer(problem.bounds, budget=budget, seed=seed)
        simulate(problem, suggestions_of(optimizer), optimizer.report, seed)


def _in_unit_box(problem):
    lower, upper = problem.bounds.T
    return lambda shares: problem(lower + np.asarray(shares) * (upper - lower))


def ngopt(problem, budget, seed):
    import nevergrad as ng

    if budget != BUDGET:
        return
    box = ng.p.Array(shape=(problem.n_var,), lower=0, upper=1)
    box.random_state.seed(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        solver = ng.optimizers.NGOpt(box, budget=budget, num_workers=WORKERS)
        simulate(_in_unit_box(problem), lambda: ((c := solver.ask()), c.value), solver.tell, seed)


def tpe(problem, budget, seed):
    import optuna

    if budget != BUDGET:
        return
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        sampler = optuna.samplers.TPESampler(seed=seed, multivariate=True, constant_liar=True)
        study = optuna.create_study(sampler=sampler)

        def suggest():
            trial = study.ask()
            return trial, [trial.suggest_float(f"x{i}", 0, 1) for i in range(problem.n_var)]

        simulate(_in_unit_box(problem), suggest, study.tell, seed)
