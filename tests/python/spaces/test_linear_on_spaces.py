"""Linear constraints on typed spaces. The test of combinations checks that they always hold."""

import _thread
import itertools
import pickle
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

import evodiv as ed

SOLVENT = ed.Choice(["water", "ethanol", "oil"])
RECIPE = {
    "a": (0, 100),
    "solvent": SOLVENT,
    "w": ed.Real(0, 100, size=3),
    "order": ed.Permutation(3),
}


def values_at(point, constraints, space=RECIPE):
    _, below, level, _ = ed.Problem(lambda v: 0, space, constraints=constraints).examine([point])
    return below[0].tolist(), level[0].tolist()


@pytest.mark.parametrize(
    "constraint",
    [
        ed.LinearConstraint([2, 1, 1, 1], ub=90),
        ed.LinearConstraint([2, 0, 1, 1, 1, 0], ub=90),
        optimize.LinearConstraint([2, 0, 1, 1, 1, 0, 0, 0], ub=90),
        ed.LinearConstraint({"a": 2, "w": 1}, ub=90),
        ed.LinearConstraint({"a": 2, "w": [1, 0, 1], "w[1]": 1}, ub=90),
        "2a + sum(w) <= 90",
        " 2 * a+w[0]+ w[1]*2 -w[1] ≤ 1e2 - 10 - w[2]/1",
        "90 >= sum( w ) + a + a",
    ],
)
def test_every_way_of_writing_a_row_means_the_same(constraint):
    point = {"a": 10, "solvent": "oil", "w": [1, 2, 4], "order": [2, 0, 1]}
    assert values_at(point, constraint) == ([-63], [])


def test_a_text_may_chain_comparisons_and_name_any_variable():
    space = {"flow rate": (0, 9), "flow": (0, 9), "e2": (0, 9), "2-x": (0, 9)}
    point = {"flow rate": 1, "flow": 2, "e2": 3, "2-x": 4}
    texts = ["-1 <= flow rate - flow <= 5", "2 e2 + 2-x == 2e2"]
    assert values_at(point, texts, space) == ([0, -6], [-190])
    assert values_at([1, 2], "x1 - 3 x2 = sum(x)", [(0, 9)] * 2) == ([], [-8])


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        (ed.LinearConstraint([1, 1], 0, 1), "2 columns for 6 variables; name them"),
        (ed.LinearConstraint({"solvent": 1}, 0, 1), "'solvent', which is neither a number"),
        (ed.LinearConstraint({"w": [1, 2]}, 0, 1), "each of its 3 entries"),
        (ed.LinearConstraint({"A": 1}, 0, 1), "did you mean 'a'"),
        ("a + solvant = 1", "did you mean 'solvent'"),
        ("a + w = 1", r"write sum\(w\)"),
        ("a < 1", "write <= or >="),
        ("0,5 a <= 1", "decimal point"),
        ("a * w[0] <= 1", "cannot read"),
        ("a <=", "cannot read its end"),
        ("a + w[0]", "needs <=, >= or ="),
        ("a + sum(w) >= 401", "infeasible"),
    ],
)
def test_a_mistake_is_named_before_any_evaluation(constraint, message):
    with pytest.raises(ValueError, match=message):
        ed.minimize(pytest.fail, RECIPE, constraints=constraint, budget=10)


@pytest.mark.parametrize(
    "amount",
    [
        ed.Real(0, 100, size=4),
        ed.Real(0.01, 100, log=True, size=4),
        ed.Real(0, 100, step=0.5, size=4),
        ed.Real(low=0, start=[10.0] * 4),
    ],
    ids=["plain", "log", "steps", "guess"],
)
def test_a_recipe_with_a_fixed_sum_is_found(amount):
    best = np.array([50, 30, 15, 5])

    def taste(v):
        assert v["amount"].sum() == pytest.approx(100, abs=1e-9)
        return ((v["amount"] - best) ** 2).sum() + 50 * (v["solvent"] != "oil")

    space = {"amount": amount, "solvent": SOLVENT}
    result = ed.minimize(taste, space, constraints="sum(amount) = 100", budget=1500, seed=1)
    assert result.x["solvent"] == "oil"
    assert_allclose(result.x["amount"], best, atol=1)


def test_an_inactive_variable_counts_as_zero():
    space = {
        "base": ed.Real(0, 70),
        "additive": ed.Choice(["none", "salt", "acid"]),
        "salt": ed.Real(5, 40, when={"additive": "salt"}),
        "acid": ed.Integer(1, 35, log=True, when={"additive": "acid"}),
    }
    result = ed.minimize(
        lambda v: v["base"],
        space,
        constraints="base + salt + acid = 100",
        budget=60,
        seed=1,
        trials=True,
    )
    assert {v["additive"] for v in result.trials.x} == {"salt", "acid"}
    assert_allclose([v["base"] + v.get("salt", 0) + v.get("acid", 0) for v in result.trials.x], 100)
    assert 60 - 1e-9 <= result.fun <= 65


@pytest.mark.parametrize(
    ("variable", "values", "limits"),
    [
        (ed.Integer(0, 1, size=30), None, (1, 1)),
        (ed.Choice([False, True], size=8), [0, 1], (0, 2)),
        (ed.Choice([30, 20, 10], size=3), [10, 20, 30], (50, 60)),
        (ed.Real(0.1, 0.9, step=0.1, size=3), np.arange(1, 10) / 10, (0, 0.6)),
    ],
)
def test_a_discrete_space_is_used_up_after_its_last_point_inside(variable, values, limits):
    size = variable.size
    grid = np.eye(size) if values is None else itertools.product(values, repeat=size)
    inside = {tuple(x) for x in grid if limits[0] <= round(sum(x), 9) <= limits[1]}
    rows = ed.LinearConstraint(np.ones(size), *limits)
    result = ed.minimize(np.argmax, variable, constraints=rows, budget=100, seed=1, trials=True)
    assert "used up" in result.message
    assert result.nfev == len(inside)
    assert {tuple(x) for x in result.trials.x} == inside
    assert not result.trials.violation.any()


def test_a_single_point_inside_is_evaluated_once():
    corner = ed.LinearConstraint([1, 1], 2, np.inf)
    result = ed.minimize(sum, [(0, 1)] * 2, constraints=corner, cache=True, budget=100, seed=1)
    assert "used up" in result.message
    assert (result.nfev, result.feasible) == (1, True)


def test_nothing_is_evaluated_while_no_point_inside_is_known_and_ctrl_c_is_heard():
    # Each kind could reach 5 together with the other, so the rows alone do not refuse it.
    space = {"kind": ed.Choice(["a", "b"])} | {
        name: ed.Real(0, 3, when={"kind": name}) for name in "ab"
    }
    result = ed.minimize(pytest.fail, space, constraints="a + b = 5", budget=1, seed=1)
    assert (result.nfev, result.success) == (0, False)
    assert "points outside them were not evaluated" in result.message
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        ed.minimize(pytest.fail, space, constraints="a + b = 5", time_limit=1e6, cache=False)


@settings(max_examples=15)
@given(st.integers(0, 2**32))
def test_bent_axes_are_refused_exactly_if_highs_finds_no_point(seed):
    rng = np.random.default_rng(seed)
    space = {
        "rate": ed.Real(1e-3, 3, log=True),
        "guess": ed.Real(start=rng.normal()),
        "steps": ed.Real(0, 1.5, step=0.25),
        "weights": ed.Simplex(2),
    }
    lower = rng.integers(-4, 5, 3)
    matrix, upper = rng.integers(-3, 4, (3, 5)), lower + rng.integers(3, size=3)
    exact = optimize.milp(
        np.zeros(5),
        constraints=[(matrix * [1, 1, 0.25, 1, 1], lower, upper), ([0, 0, 0, 1, 1], 1, 1)],
        bounds=([1e-3, -np.inf, 0, 0, 0], [3, np.inf, 6, 1, 1]),
        integrality=[0, 0, 1, 0, 0],
        options={"presolve": False},
    )
    rows = ed.LinearConstraint(matrix, lower, upper)
    try:
        result = ed.minimize(
            lambda v: v["rate"], space, constraints=rows, budget=4, trials=True, seed=1
        )
    except ValueError:
        assert not exact.success
        return
    values = result.trials.X @ matrix.T
    assert bool(len(values)) == exact.success
    assert ((lower - 1e-9 <= values) & (values <= upper + 1e-9)).all()


def test_a_problem_with_such_rows_can_be_pickled():
    problem = ed.Problem(len, RECIPE, constraints="a + sum(w) = 100")
    points = problem.space.sample(3, seed=1)
    assert_array_equal(
        pickle.loads(pickle.dumps(problem)).examine(points)[2], problem.examine(points)[2]
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("total", "kinds"), [(1.25, {"fine"}), (3.0625, {"coarse", "fine"})])
def test_a_tolerance_is_used_only_if_no_option_can_do_without(total, kinds):
    space = {
        "kind": ed.Choice(["coarse", "fine"]),
        "count": ed.Integer(0, 3),
        "rest": ed.Real(0, 0.5, step=0.25, when={"kind": "fine"}),
    }
    settings = {"constraints": f"count + rest = {total}", "equality_tolerance": 0.3, "trials": True}
    result = ed.minimize(lambda v: v["count"], space, budget=20, seed=1, **settings)
    assert result.feasible
    assert {v["kind"] for v in result.trials.x} == kinds
