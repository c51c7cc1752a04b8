"""Solvers on 32 simulated workers whose evaluations take log-normal times (sigma 1).

All get the same wall time: that in which always busy workers would finish the budget. Only the
evaluations that end within it count.
"""

import heapq
import itertools
import math
import warnings

import numpy as np

WORKERS = 32
MEAN_LENGTH = math.exp(0.5)


def simulate(fun, suggest, report, seed, wall_time=math.inf):
    """`suggest` gives (token, x) or None. Return the share of the workers' time that was used."""
    lengths, order = np.random.default_rng(seed), itertools.count()
    running, now, busy = [], 0.0, 0.0
    while True:
        while len(running) < WORKERS and (trial := suggest()) is not None:
            heapq.heappush(running, (now + lengths.lognormal(), next(order), now, *trial))
        if not running:
            return busy / (WORKERS * now)
        now, _, began, token, x = heapq.heappop(running)
        if now > wall_time:
            return busy / (WORKERS * wall_time)
        busy += now - began
        report(token, fun(x))


def for_the_budget(fun, suggest, report, seed, budget):
    simulate(fun, suggest, report, seed, budget * MEAN_LENGTH / WORKERS)


def suggestions_of(optimizer):
    return lambda: (trial := optimizer.suggest()) and (trial.id, trial.x)


def _in_unit_box(problem):
    lower, upper = problem.bounds.T
    return lambda shares: problem(lower + np.asarray(shares) * (upper - lower))


def ngopt(problem, budget, seed):
    import nevergrad as ng

    if problem.nfev:
        return  # The time is up, though some of the budget is left.
    box = ng.p.Array(shape=(problem.n_var,), lower=0, upper=1)
    box.random_state.seed(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        solver = ng.optimizers.NGOpt(box, budget=budget, num_workers=WORKERS)
        fun = _in_unit_box(problem)
        for_the_budget(fun, lambda: ((c := solver.ask()), c.value), solver.tell, seed, budget)


def tpe(problem, budget, seed):
    import optuna

    if problem.nfev:
        return  # The time is up, though some of the budget is left.
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        sampler = optuna.samplers.TPESampler(seed=seed, multivariate=True, constant_liar=True)
        study = optuna.create_study(sampler=sampler)

        def suggest():
            trial = study.ask()
            return trial, [trial.suggest_float(f"x{i}", 0, 1) for i in range(problem.n_var)]

        for_the_budget(_in_unit_box(problem), suggest, study.tell, seed, budget)
