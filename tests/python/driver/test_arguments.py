"""The forms in which people write arguments and return values, and the mistakes they make."""

import datetime
import fractions
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import optimize, sparse

import evodiv as ed

BOX = [(-1, 1)] * 2


def run(fun=lambda x: x[0], bounds=BOX, **changes):
    return ed.minimize(fun, bounds, **{"budget": 200, "seed": 1} | changes)


def never(x):
    raise AssertionError("nothing may be evaluated")


@pytest.mark.parametrize(
    "kind",
    [int, np.int8, np.float32, fractions.Fraction, np.array, lambda v: [v], lambda v: [[v]]],
)
def test_a_value_may_be_any_kind_of_number(kind):
    assert run(lambda x: kind(round(3 * x[0]))).fun == -3


def test_huge_integers_and_booleans_are_numbers():
    assert run(lambda x: 10**30 * int(x[0] > 0) + 10**25).fun == 1e25
    assert run(lambda x: x[0] > 0).fun == 0


@pytest.mark.parametrize(
    ("returned", "cause"),
    [(None, "return statement"), ("1.5", "real numbers"), (1j, "real numbers"), ([1, 2], "n_obj")],
)
def test_a_value_that_is_no_number_is_explained(returned, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        run(lambda x: returned)


@pytest.mark.parametrize(
    "bounds", [np.array(BOX), optimize.Bounds([-1, -1], 1), zip([-1, -1], [1, 1], strict=True)]
)
def test_bounds_in_other_forms(bounds):
    assert np.array_equal(run(bounds=bounds).population, run().population)


@pytest.mark.parametrize(
    "constraints",
    [
        [lambda x: -x[0], lambda x: -1],
        optimize.LinearConstraint([1, 0], 0),
        optimize.LinearConstraint(sparse.csr_array([[-1.0, 0]]), ub=0),
        optimize.NonlinearConstraint(lambda x: x, [0, -np.inf], np.inf),
        optimize.Bounds([0, -1], 1),
        {"type": "ineq", "fun": lambda x, sign: sign * x[0], "args": (1,)},
    ],
)
def test_constraints_in_every_notation(constraints):
    expected = run(algorithm="de", constraints=lambda x: -x[0])
    assert expected.x[0] >= 0
    assert np.array_equal(
        run(algorithm="de", constraints=constraints).population, expected.population
    )


def test_equal_limits_make_an_equality():
    expected = run(algorithm="de", equalities=lambda x: x[1] - 0.5, equality_tolerance=0.1)
    limit = optimize.LinearConstraint([0, 1], 0.5, 0.5)
    assert abs(expected.x[1] - 0.5) <= 0.1
    assert np.array_equal(
        run(algorithm="de", constraints=limit, equality_tolerance=0.1).x, expected.x
    )


def test_a_problem_can_be_amended_and_keeps_its_own_constraints():
    limited = ed.Problem(lambda x: x[0], BOX, constraints=lambda x: -x[0])
    moved = ed.problems.transformed(limited, shift=1)
    result = ed.minimize(moved, constraints=lambda x: -x[1], budget=500, seed=1)
    assert result.fun >= 0
    assert result.x[1] >= 0
    amended = pickle.loads(pickle.dumps(ed.interop.as_problem("sphere", integrality=True)))
    assert (ed.minimize(amended, budget=50).x % 1 == 0).all()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"bounds": None}, "bounds are needed"),
        ({"bounds": (-5, 5)}, "pair for each variable"),
        ({"bounds": []}, "pair for each variable"),
        ({"bounds": [(0, 1), (2, 1)]}, "variable 1"),
        ({"bounds": [(0.2, 0.8)], "integrality": True}, "no integer"),
        ({"integrality": [1, 0, 1]}, "integrality"),
        ({"maximize": "yes"}, "maximize"),
        ({"n_obj": 0}, "n_obj"),
        ({"budget": 0}, "budget"),
        ({"budget": 10.5}, "budget"),
        ({"budget": np.inf}, "budget"),
        ({"time_limit": -datetime.timedelta(seconds=1)}, "time_limit"),
        ({"time_limit": np.nan}, "time_limit"),
        ({"seed": -1}, "seed"),
        ({"target": [1, 2]}, "target"),
        ({"x0": [0, 0, 0]}, "x0"),
        ({"x0": [0.5, 0], "integrality": True}, "not an integer"),
        ({"archive": True}, "several objectives"),
        ({"algorithm": "de-emd"}, "de-edm"),
        ({"algorithm": 3}, "algorithm"),
        ({"callback": 3}, "callback"),
        ({"constraints": 3}, "constraint"),
        ({"constraints": optimize.LinearConstraint([1, 1, 1], 0)}, "3 columns"),
        ({"equality_tolerance": -1}, "equality_tolerance"),
        ({"fun": 3}, "function"),
        ({"fun": "uf1", "n_obj": 5, "bounds": None}, "n_obj"),
    ],
)
def test_a_mistake_is_named_before_any_evaluation(changes, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        run(**{"fun": never} | changes)


def test_ask_and_tell_out_of_order_lose_nothing():
    optimizer = ed.Optimizer(BOX, budget=3, seed=1, algorithm=ed.algorithms.Auto(population=4))
    with pytest.raises(RuntimeError, match="ask comes before tell"):
        optimizer.tell([1, 2, 3])
    with pytest.raises(RuntimeError, match="before the first evaluation"):
        optimizer.result()
    X = optimizer.ask()
    with pytest.raises(ValueError, match="shape"):
        optimizer.tell([1, 2])
    optimizer.tell([3, 1, 2])
    assert np.array_equal(optimizer.result().x, X[1])
    with pytest.raises(RuntimeError, match="done"):
        optimizer.ask()


@pytest.mark.parametrize("value", [1.0, np.inf, np.nan])
def test_a_result_is_saved_as_strict_json_and_pickles(tmp_path, value):
    result = run(lambda x: x * value, n_obj=2, maximize=[0, 1], history=True, seed=2**64 - 1)
    result.save(tmp_path / "result.json")
    json.loads((tmp_path / "result.json").read_text(), parse_constant=pytest.fail)
    for copy in (ed.Result.load(tmp_path / "result.json"), pickle.loads(pickle.dumps(result))):
        np.testing.assert_equal(vars(copy.history), vars(result.history))
        np.testing.assert_equal(vars(copy) | {"history": 0}, vars(result) | {"history": 0})
        assert repr(copy) == repr(result)


@pytest.mark.parametrize(
    "text",
    ["", "[]", pytest.param("[" * 10**5, id="deep"), '{"format": "evodiv result", "version": 1}'],
)
def test_a_damaged_result_is_refused_by_name(tmp_path, text):
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(ValueError, match=r"result\.json"):
        ed.Result.load(tmp_path / "result.json")


FRUGAL = """
import psutil, sys, evodiv
def measure(state):
    if state.generation in (100, 10_000):
        sizes.append(psutil.Process().memory_info().rss)
sizes, settings = [], evodiv.algorithms.DEEDM(population=10)
evodiv.minimize(lambda x: x[0], [(0, 1)] * 400, budget=1e5, algorithm=settings, callback=measure)
print(sizes[0] / sizes[1])
print(*{name.partition(".")[0] for name in sys.modules})
"""


def test_a_long_run_needs_no_more_memory_and_no_other_library():
    pytest.importorskip("psutil")
    share, modules = subprocess.check_output([sys.executable, "-c", FRUGAL], text=True).splitlines()
    assert float(share) > 0.95
    assert not {"scipy", "rich", "typer", "joblib", "cloudpickle"} & set(modules.split())
