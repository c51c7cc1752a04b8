import inspect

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
    assert np.array_equal(result.population_energies, rosen(result.population.T))


def test_scipys_batches_are_columns():
    settings = {"maxiter": 9, "seed": 1, "polish": False, "args": (2,)}
    scalar = differential_evolution(lambda x, k: k * rosen(x), BOX, **settings)
    batch = differential_evolution(lambda X, k: k * rosen(X), BOX, vectorized=True, **settings)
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


def test_no_feasible_point_is_no_success():
    result = differential_evolution(rosen, BOX, constraints=Bounds(3, 4), maxiter=3, rng=1)
    assert not result.success
    assert result.constr_violation == (3 - result.x).max()


def test_polishing_leaves_integers_alone():
    def fun(x):
        return (x[0] - 0.6) ** 2 + (x[1] - 0.3) ** 2

    result = differential_evolution(fun, BOX, integrality=[1, 0], maxiter=2, x0=[0.8, 1], rng=1)
    assert result.x == pytest.approx([1, 0.3], abs=1e-6)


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
