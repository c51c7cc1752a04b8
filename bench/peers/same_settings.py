"""pymoo's forms of our multi-objective baselines, with our population, weights and operators."""

import evodiv as ed

POPULATION = 100


def pymoo(problem, budget, seed, algorithm):
    from pymoo.algorithms.moo import moead, nsga3, sms, spea2
    from pymoo.core.problem import Problem
    from pymoo.decomposition.tchebicheff import Tchebicheff
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM
    from pymoo.optimize import minimize

    class Metered(Problem):
        def _evaluate(self, X, out, *_, **__):
            out["F"] = problem.evaluate(X)

    weights = ed.weights.uniform(POPULATION, problem.n_obj)
    operators = {
        "crossover": SBX(prob=1.0, eta=20),
        "mutation": PM(prob=1.0, prob_var=1 / problem.n_var, eta=20),
    }
    solver = {
        "nsga-iii": lambda: nsga3.NSGA3(weights, **operators),
        "moead": lambda: moead.MOEAD(weights, decomposition=Tchebicheff(), **operators),
        "spea2": lambda: spea2.SPEA2(pop_size=POPULATION, **operators),
        "sms-emoa": lambda: sms.SMSEMOA(pop_size=POPULATION, **operators),
    }[algorithm]()
    low, high = problem.bounds.T
    metered = Metered(n_var=problem.n_var, n_obj=problem.n_obj, xl=low, xu=high)

    def keep(state):
        problem.answer = state.opt.get("X")

    return minimize(metered, solver, ("n_eval", budget), seed=seed, callback=keep).X
