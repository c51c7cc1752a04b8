import inspect
import math

import numpy as np
import pytest
from scipy import optimize
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen

from evodiv.interop import differential_evolution

BOX = [(0, 2)] * 2


def test_every_argument_of_scipy_is_there_in_its_place():
    theirs = inspect.signature(optimize.differential_evolution).parameters
    ours = inspect.signature(differential_evolution).parameters
    assert set(theirs) <= set(ours)
    assert list(ours)[:9] == list(theirs)[:9]


def test_a_plain_call():
    calls = []
    result = differential_evolution(lambda x: calls.append(x) or rosen(x), BOX, maxiter=99, rng=1)
    assert isinstance(result, optimize.OptimizeResult)
    assert result.success
    assert result.x == pytest.approx([1, 1], abs=1e-4)
    assert (result.nit, result.nfev) == (99, len(calls))
    assert len(calls) >= 100 * 30
    assert np.array_equal(result.population_energies, rosen(result.population.T))


def test_scipys_batches_are_columns():
    settings = {"maxiter": 9, "seed": 1, "polish": False, "args": (2,)}
    scalar = differential_evolution(lambda x, k: k * rosen(x), BOX, **settings)
    batch = differential_evolution(
        lambda X, k: k * rosen(X), BOX, vectorized=True, updating="deferred", **settings
    )
    assert scalar.nfev == 300
    assert np.array_equal(scalar.x, batch.x)


@pytest.mark.parametrize(
    "constraints",
    [
        LinearConstraint([[1, 1]], -np.inf, 1.9),
        (NonlinearConstraint(lambda x: x[0] + x[1], -np.inf, 1.9), Bounds([0, 0], [2, 2])),
    ],
)
def test_constraints_agree_with_a_local_solver(constraints):
    result = differential_evolution(
        rosen, Bounds(0, [2, 2]), constraints=constraints, maxiter=99, rng=1
    )
    limit = LinearConstraint([[1, 1]], ub=1.9)
    expected = optimize.minimize(rosen, [0.9, 0.9], constraints=limit, method="SLSQP", tol=1e-12)
    assert result.x == pytest.approx(expected.x, abs=0.01)
    assert result.maxcv == result.constr[0][0] == 0


@pytest.mark.parametrize("beyond", [Bounds(3, 4), {LinearConstraint(np.eye(2), 3, 4)}])
def test_no_feasible_point_is_no_success(beyond):
    result = differential_evolution(pytest.fail, BOX, constraints=beyond, maxiter=3, rng=1)
    assert (result.success, result.fun) == (False, np.inf)
    assert result.constr_violation == (3 - result.x).max()


@pytest.mark.parametrize("algorithm", ["auto", "l-shade"])
@pytest.mark.parametrize("tolerances", [{}, {"tol": 0, "atol": 0.1}])
def test_a_converged_run_stops_by_its_tolerance(algorithm, tolerances):
    seen = []
    result = differential_evolution(
        lambda x: 10 + (x[0] - 1) ** 2 + (x[1] - x[0]) ** 2,
        [(5, -5), (-5, 5)],
        rng=2**70,
        algorithm=algorithm,
        callback=lambda intermediate_result: seen.append(intermediate_result.nit),
        **tolerances,
    )
    assert (result.success, result.message) == (True, "Optimization terminated successfully.")
    assert result.x == pytest.approx([1, 1], abs=1e-3)
    assert result.nfev < 2000
    assert seen == list(range(1, result.nit + 1))


def test_polishing_leaves_integers_alone():
    def fun(x):
        return (x[0] - 0.6) ** 2 + (x[1] - 0.3) ** 2

    result = differential_evolution(fun, BOX, integrality=[1, 0], maxiter=2, x0=[0.8, 1], rng=1)
    assert result.x == pytest.approx([1, 0.3], abs=1e-5)


def test_both_kinds_of_callback_and_disp(capsys):
    seen = []

    def modern(intermediate_result):
        seen.append(intermediate_result.nit)
        if intermediate_result.nit == 3:
            raise StopIteration

    result = differential_evolution(rosen, BOX, callback=modern, disp=True, rng=1)
    assert (seen, result.success) == ([1, 2, 3], False)
    assert capsys.readouterr().out.count("f(x)=") == 3
    assert differential_evolution(rosen, BOX, callback=lambda xk, convergence: True).nit == 1


@pytest.mark.parametrize("make", [int, np.random.RandomState, np.random.default_rng])
def test_seeds_of_each_kind_and_an_initial_population(make):
    init = np.linspace(0.3, 2.5, 12).reshape(6, 2)
    settings = {"maxiter": 9, "polish": False, "init": init}
    first, second = (differential_evolution(rosen, BOX, rng=make(1), **settings) for _ in "12")
    assert np.array_equal(first.population, second.population)
    assert first.nfev == 60


def test_infeasible_points_are_not_evaluated():
    def root(x):
        return math.sqrt(x[0] - x[1]) + (x[1] - 1) ** 2

    ordered = LinearConstraint([[1, -1]], 0)
    assert differential_evolution(root, BOX, constraints=ordered, maxiter=40, rng=1).fun < 0.05


def test_polishing_under_a_curved_constraint_is_accurate():
    disc = NonlinearConstraint(lambda x: x @ x, -np.inf, 1)
    settings = {"constraints": disc, "maxiter": 1, "rng": 1, "algorithm": "de"}
    result = differential_evolution(lambda x: -x.sum(), BOX, **settings)
    assert result.fun == pytest.approx(-math.sqrt(2), abs=1e-7)
    assert result.maxcv == 0


def test_the_search_stays_inside_open_bounds():
    result = differential_evolution(
        lambda x: math.log(x[0]) - 1 / float(1 - x[1]), [(0, 1)] * 2, maxiter=9
    )
    assert 0 < result.x[0] < result.x[1] < 1


def test_global_seeds_array_args_and_maps_of_single_points():
    def mapper(function, points):
        assert all(np.shape(x) == (2,) for x in points)
        return map(function, points)

    def fun(x, first, second):
        return rosen(x) * first + second

    settings = {"maxiter": 3, "polish": False, "args": np.array([2.0, 1.0])}
    results = []
    for workers in (1, mapper):
        np.random.seed(1)  # noqa: NPY002
        results.append(differential_evolution(fun, BOX, workers=workers, **settings))
    assert np.array_equal(results[0].population, results[1].population)
    assert np.array_equal(results[0].population[0], results[0].x)
    assert differential_evolution(rosen, BOX, args=None, maxiter=1).success


def test_a_callback_sees_the_violation():
    seen = []
    differential_evolution(
        rosen,
        BOX,
        constraints=Bounds(1.5, 2),
        maxiter=2,
        callback=lambda intermediate_result: seen.append(intermediate_result.maxcv),
    )
    assert seen == [0, 0]
