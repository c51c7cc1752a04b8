"""Peers for small budgets and for noise. Each works in the unit box, and restarts."""

import warnings

import numpy as np


def _in_unit_box(problem):
    """Return the problem as a function on the unit box, and its number of variables."""
    lower, upper = np.asarray(problem.bounds, dtype=float).T

    def scaled(unit):
        return float(problem(lower + np.clip(unit, 0, 1) * (upper - lower)))

    return scaled, len(lower)


def _starts(n_var, seed):
    """Yield the centre, where `auto` starts too, and then random points for ever."""
    yield np.full(n_var, 0.5)
    random = np.random.default_rng(seed)
    while True:
        yield random.uniform(0.1, 0.9, n_var)


def cobyqa(problem, budget, seed):
    from scipy.optimize import minimize

    fun, n_var = _in_unit_box(problem)
    options = {"maxfev": budget + 1, "initial_tr_radius": 0.2, "final_tr_radius": 1e-9}
    for start in _starts(n_var, seed):
        minimize(fun, start, method="COBYQA", bounds=[(0, 1)] * n_var, options=options)


def bobyqa(problem, budget, seed):
    import nlopt

    fun, n_var = _in_unit_box(problem)
    for start in _starts(n_var, seed):
        solver = nlopt.opt(nlopt.LN_BOBYQA, n_var)
        solver.set_min_objective(lambda unit, _: fun(unit))
        solver.set_lower_bounds(0)
        solver.set_upper_bounds(1)
        solver.set_initial_step(0.2)
        solver.set_xtol_abs(1e-9)
        try:
            solver.optimize(start)
        except nlopt.RoundoffLimited:
            continue


def lq_cma_es(problem, budget, seed):
    import cma

    fun, n_var = _in_unit_box(problem)
    starts = _starts(n_var, seed)
    options = {"bounds": [0, 1], "seed": seed + 1, "verbose": -9}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        cma.fmin_lq_surr2(fun, lambda: next(starts), 0.2, options, restarts=20)


def ngopt(problem, budget, seed):
    import nevergrad as ng

    fun, n_var = _in_unit_box(problem)
    box = ng.p.Array(shape=(n_var,), lower=0, upper=1)
    box.random_state.seed(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ng.optimizers.NGOpt(box, budget=budget).minimize(fun)


def _optuna(problem, budget, sampler):
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    fun, n_var = _in_unit_box(problem)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        optuna.create_study(sampler=sampler(optuna.samplers)).optimize(
            lambda trial: fun(np.array([trial.suggest_float(f"x{i}", 0, 1) for i in range(n_var)])),
            n_trials=budget,
        )


def optuna_tpe(problem, budget, seed):
    _optuna(problem, budget, lambda kinds: kinds.TPESampler(seed=seed, multivariate=True))


def optuna_gp(problem, budget, seed):
    _optuna(problem, budget, lambda kinds: kinds.GPSampler(seed=seed, deterministic_objective=True))


def cma_mean(problem, budget, seed):
    """Answer with the mean of CMA-ES, whose population of 40 averages the noise."""
    import cma

    lower, upper = np.asarray(problem.bounds, dtype=float).T
    options = {"bounds": [0, 1], "popsize": 40, "seed": seed + 1, "verbose": -9}
    search = cma.CMAEvolutionStrategy(np.full(len(lower), 0.5), 0.25, options)
    for _ in range(budget // 40):
        points = search.ask()
        values = problem.evaluate(lower + np.array(points) * (upper - lower))
        search.tell(points, values[:, 0].tolist())
    problem.answer = lower + search.result.xfavorite * (upper - lower)
    return problem.answer
