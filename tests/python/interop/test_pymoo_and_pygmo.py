import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.optimize import minimize as pymoo_minimize
from pymoo.problems import get_problem

import evodiv as ed


@pytest.fixture
def pygmo():
    return pytest.importorskip("pygmo")


@pytest.fixture
def ours():
    return ed.Problem(
        lambda x: (x[0] + x[1], x[1] ** 2),
        [(0, 1), (-0.5, 5.5)],
        n_obj=2,
        maximize=[True, False],
        integrality=[False, True],
        constraints=lambda x: x[0] - 0.5,
        name="ours",
    )


@pytest.mark.parametrize("name", ["welded_beam", "pressure_vessel", "truss2d", "carside"])
def test_pymoos_engineering_problems_end_feasible(name):
    problem = get_problem(name)
    result = ed.minimize(problem, budget=3000, seed=1)
    F, G = problem.evaluate(result.X)
    assert result.feasible
    assert (G <= 0).all()
    assert np.allclose(F, result.F)


def test_an_elementwise_pymoo_problem_with_integers_and_an_equality():
    class Coins(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"], out["H"] = [9, 4, 1, 4, 9, 16][x[0]], x[0] + x[1] - 5

    problem = Coins(n_var=2, n_eq_constr=1, xl=0, xu=5, vtype=int)
    assert ed.minimize(problem, budget=500, seed=1).x.tolist() == [2, 3]
    assert ed.Optimizer(problem, budget=5, algorithm="de").ask().shape == (5, 2)


def test_pymoos_mixed_variables():
    class Mixed(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"] = x["r"] + x["i"] + {"oak": 2, "ash": 0}[x["c"]] + (x["b"] is not True)

    variables = {
        "r": Real(bounds=(0, 1)),
        "i": Integer(bounds=(2, 9)),
        "c": Choice(options=["oak", "ash"]),
        "b": Binary(),
    }
    result = ed.minimize(Mixed(vars=variables), budget=1000, seed=1)
    assert result.x == pytest.approx([0, 2, 1, 1], abs=0.05)
    typed = ed.interop.from_pymoo(Mixed(vars=variables), typed=True)
    best = ed.minimize(typed, budget=600, seed=1).x
    assert (best["c"], best["b"]) == ("ash", True)
    there_and_back = ed.interop.to_pymoo(typed).evaluate(np.array([best]))
    assert there_and_back.tolist() == [[typed(best)]]


@pytest.mark.parametrize(
    "wrapper", ["as_penalty.ConstraintsAsPenalty", "as_obj.ConstraintsAsObjective"]
)
def test_pymoos_wrappers_of_constraints(wrapper):
    from pymoo.problems import get_problem

    module, name = wrapper.split(".")
    wrapped = getattr(pytest.importorskip(f"pymoo.constraints.{module}"), name)(get_problem("g1"))
    result = ed.minimize(wrapped, budget=60, algorithm="de" if wrapped.n_obj == 1 else "nsga-ii")
    theirs = wrapped.evaluate(result.X, return_values_of=["F", "G", "H"], return_as_dictionary=True)
    assert np.allclose(result.F, theirs["F"])


def test_a_stochastic_pygmo_problem_warns(pygmo):
    with pytest.warns(UserWarning, match="stochastic"):
        ed.interop.from_pygmo(pygmo.inventory())


def test_our_problems_in_pymoo(ours):
    exported = ed.interop.to_pymoo(ours)
    F, G = exported.evaluate(np.array([[0.75, 2.2]]))
    assert (F.tolist(), G.tolist()) == ([[-2.75, 4]], [[0.25]])
    assert (exported.xl.tolist(), exported.xu.tolist()) == ([0, 0], [1, 5])
    assert (pymoo_minimize(exported, NSGA2(20), ("n_gen", 3), seed=1).X[:, 0] <= 0.5).all()
    front = ed.interop.to_pymoo("zdt1").pareto_front()
    assert np.allclose(front[:, 1], 1 - np.sqrt(front[:, 0]))


def test_pygmos_own_problems(pygmo):
    for given in (pygmo.zdt(1, 5), pygmo.problem(pygmo.zdt(1, 5))):
        result = ed.minimize(given, budget=200, seed=1)
        assert np.array_equal(result.F[0], pygmo.problem(pygmo.zdt(1, 5)).fitness(result.X[0]))


def test_a_pygmo_problem_with_integers_constraints_and_tolerances(pygmo):
    class Plan:
        def fitness(self, x):
            return [x[0] + x[1], x[0] - 0.5, 2.5 - x[1]]

        def get_bounds(self):
            return [0, 0], [1, 9]

        def get_nec(self):
            return 1

        get_nic = get_nix = get_nec

    assert ed.minimize(Plan(), budget=4000, seed=1).x == pytest.approx([0.5, 3], abs=1.01e-4)
    tolerant = pygmo.problem(Plan())
    tolerant.c_tol = [0.25, 0.5]
    result = ed.minimize(tolerant, budget=4000, seed=1)
    assert result.x == pytest.approx([0.25, 2], abs=1e-3)
    assert tolerant.feasibility_x(result.x)


def test_our_problems_in_pygmo(pygmo, ours):
    exported = ed.interop.to_pygmo(ours)
    assert exported.fitness([0.75, 2]).tolist() == [-2.75, 4, 0.25]
    assert (exported.get_nix(), exported.get_nic(), exported.get_name()) == (1, 1, "ours")
    X = np.array([[0.1, 1], [0.9, 4]])
    values, violation = ed.interop.from_pygmo(exported).assess(X)
    assert np.array_equal(values * [-1, 1], ours.evaluate(X))
    assert np.array_equal(violation, ours.assess(X)[1])
    population = pygmo.population(ed.interop.to_pygmo("sphere"), 20, seed=1)
    evolved = pygmo.algorithm(pygmo.de(gen=20, seed=1)).evolve(population)
    assert evolved.champion_f < population.champion_f


@pytest.mark.parametrize("typed", [False, True])
@pytest.mark.parametrize("keys", [(0, 1), (1, "1"), (("a", 1), "")])
def test_pymoo_variables_under_any_keys(keys, typed):
    from pymoo.core import problem, variable

    class Keyed(problem.ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"] = x[keys[0]] + (x[keys[1]] == "a")

    kinds = variable.Integer(bounds=(2, 4)), variable.Choice(options=["a", "b"])
    ours = ed.interop.from_pymoo(Keyed(vars=dict(zip(keys, kinds, strict=True))), typed=typed)
    assert ed.minimize(ours, budget=6, seed=1).fun == 2


def test_pygmo_evaluates_only_points_of_a_typed_space(pygmo):
    space = ed.Space(
        {
            "gap": ed.Real(0.1, 1, step=0.2),
            "weights": ed.Simplex(3),
            "order": ed.Permutation(3),
            "sites": ed.Subset(5, size=(2, 3)),
            "count": ed.Integer(2, 20, step=3),
            "kind": ed.Choice([0.5, 1.5]),
        }
    )
    seen = []
    exported = ed.interop.to_pygmo(ed.Problem(lambda v: seen.append(v) or v["count"], space))
    assert exported.get_nix() == 8
    pygmo.algorithm(pygmo.de(gen=5, seed=1)).evolve(pygmo.population(exported, 10, seed=1))
    rows = space.to_rows(seen)
    assert len(rows) > 10
    assert [exported.fitness(row)[0] for row in rows] == [v["count"] for v in seen[: len(rows)]]
