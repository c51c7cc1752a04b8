"""The constrained two-objective problems CTP1 to CTP8."""

import numpy as np
import pytest

import evodiv as ed

NAMES = [f"ctp{number}" for number in range(1, 9)]


def random_points(problem, count):
    return np.random.default_rng(0).uniform(*problem.bounds.T, (count, problem.n_var))


@pytest.mark.parametrize("n_var", [2, 7])
@pytest.mark.parametrize("name", NAMES)
def test_bounds_and_values_are_those_of_pymoo(name, n_var):
    theirs = pytest.importorskip("pymoo.problems").get_problem(name, n_var=n_var)
    ours = ed.problems.get(name, n_var=n_var)
    assert np.array_equal(ours.bounds.T, [theirs.xl, theirs.xu])
    X = random_points(ours, 200)
    F, G, _, _ = ours.examine(X)
    expected_F, expected_G = theirs.evaluate(X, return_values_of=["F", "G"])
    assert np.allclose(F, expected_F, rtol=1e-12)
    assert np.allclose(G, expected_G, rtol=1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_the_front_is_attainable_and_no_feasible_point_lies_beyond_it(name):
    problem = ed.problems.get(name)
    front = problem.pareto_front()
    F, violation = problem.assess(random_points(problem, 100_000))
    found = F[violation == 0]
    found = found[ed.indicators.is_nondominated(found)]
    lead = (front[:, None] - found).min(axis=2)
    assert lead.max() < 1e-3
    # The tips of CTP4 end long thin tunnels, which a random sample does not enter far.
    assert ed.indicators.igd(found, reference=front) < (0.1 if name == "ctp4" else 0.03)
    assert len(problem.pareto_front(7)) <= 7
