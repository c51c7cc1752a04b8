"""Other libraries' algorithms for several objectives, with their usual settings."""

import functools

POINTS = 100


def by_pymoo(algorithm, problem, budget, seed):
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class WithViolation(Problem):
        def _evaluate(self, X, out, *_, **__):
            out["F"], violation = problem.assess(X)
            if self.n_ieq_constr:
                out["G"] = violation

    def keep(state):
        problem.answer = state.opt.get("X")

    sizes = {"n_var": problem.n_var, "n_obj": problem.n_obj}
    low, high = problem.bounds.T
    theirs = WithViolation(xl=low, xu=high, n_ieq_constr=int(problem.constrained), **sizes)
    minimize(theirs, algorithm, ("n_eval", budget), seed=seed, callback=keep)
    return problem.answer


@functools.cache
def directions(n_obj):
    """As many as our front has points, or the largest lattice with no more."""
    from pymoo.util.ref_dirs import get_reference_directions

    if n_obj > 3:
        return get_reference_directions("energy", n_obj, POINTS, seed=1)
    return get_reference_directions("das-dennis", n_obj, n_partitions={2: 99, 3: 12}[n_obj])


def nsga_ii(problem, budget, seed):
    from pymoo.algorithms.moo.nsga2 import NSGA2

    return by_pymoo(NSGA2(POINTS), problem, budget, seed)


def nsga_iii(problem, budget, seed):
    from pymoo.algorithms.moo.nsga3 import NSGA3

    return by_pymoo(NSGA3(directions(problem.n_obj)), problem, budget, seed)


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
