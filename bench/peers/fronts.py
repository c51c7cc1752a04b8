"""Other libraries' algorithms for several objectives."""

import evodiv as ed

POINTS = 100


def by_pymoo(algorithm, problem, budget, seed):
    from pymoo.optimize import minimize

    return minimize(ed.interop.to_pymoo(problem), algorithm, ("n_eval", budget), seed=seed).X


def directions(n_obj):
    """The lattice with the most directions that is no larger than our front."""
    from pymoo.util.ref_dirs import get_reference_directions

    return get_reference_directions("das-dennis", n_obj, n_partitions={2: 99, 3: 12}[n_obj])


def nsga_ii(problem, budget, seed):
    from pymoo.algorithms.moo.nsga2 import NSGA2

    return by_pymoo(NSGA2(POINTS), problem, budget, seed)


def c_taea(problem, budget, seed):
    from pymoo.algorithms.moo.ctaea import CTAEA

    return by_pymoo(CTAEA(directions(problem.n_obj)), problem, budget, seed)


def by_optuna(sampler, problem, budget):
    import optuna

    def objective(trial):
        x = [trial.suggest_float(f"x{i}", *ends) for i, ends in enumerate(problem.bounds)]
        return tuple(problem(x))

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=sampler, directions=["minimize"] * problem.n_obj)
    study.optimize(objective, n_trials=budget)


def tpe(problem, budget, seed):
    from optuna.samplers import TPESampler

    by_optuna(TPESampler(seed=seed, multivariate=True), problem, budget)


def optuna_gp(problem, budget, seed):
    from optuna.samplers import GPSampler

    by_optuna(GPSampler(seed=seed, deterministic_objective=True), problem, budget)
