"""The G problems and the engineering designs, against other implementations and known designs."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import evodiv as ed


def points_of(problem):
    return np.random.default_rng(1).uniform(*problem.bounds.T, (20, problem.n_var))


def assert_same(ours, theirs):
    """Up to rounding errors, which go by a column's largest value."""
    scale = np.abs(theirs).max(axis=0)
    assert_allclose(ours / scale, theirs / scale, rtol=0, atol=1e-11)


@pytest.mark.parametrize("number", range(1, 25))
def test_g_problems_agree_with_pygmo(number):
    pygmo = pytest.importorskip("pygmo")
    original = pygmo.cec2006(number)
    theirs, ours = pygmo.problem(original), ed.problems.get(f"g{number}")
    assert_array_equal(ours.bounds.T, theirs.get_bounds())
    X = points_of(ours)
    F, G, H, _ = ours.examine(X)
    expected = np.array([theirs.fitness(x) for x in X])
    assert (G.shape[1], H.shape[1]) == (theirs.get_nic(), theirs.get_nec())
    assert_same(np.hstack([H, G]), expected[:, 1:])
    # pygmo follows the competition's program, whose G17 differs from the report's.
    if number != 17:
        assert_same(F, expected[:, :1])
    if number != 20:
        within = 1e-7 if number == 17 else 1e-11
        assert ours(original.best_known()) == pytest.approx(ours.optimum, rel=within)


@pytest.mark.parametrize("name", [*(f"g{number}" for number in range(1, 25)), "pressure_vessel"])
def test_objectives_agree_with_pymoo(name):
    theirs = pytest.importorskip("pymoo.problems").get_problem(name)
    ours = ed.problems.get(name)
    X = points_of(ours)
    assert_same(ours.evaluate(X), theirs.evaluate(X, return_values_of=["F"]))


@pytest.mark.parametrize(
    ("name", "published", "active"),
    [
        ("pressure-vessel", [13, 7, 42.0984456, 176.6365958], [0, 2]),
        ("welded-beam", [0.20572964, 3.47048867, 9.03662391, 0.20572964], [0, 1, 2, 6]),
        ("spring", [0.05168906, 0.35671774, 11.28896575], [0, 1]),
        ("speed-reducer", [3.5, 0.7, 17, 7.3, 7.71531991, 3.35021467, 5.28665446], [4, 5, 7, 10]),
        ("three-bar-truss", [0.78867513, 0.40824829], [0]),
        ("cantilever", [6.0160159, 5.3091739, 4.4943296, 3.5014750, 2.1526653], [0]),
    ],
)
def test_published_designs_have_the_best_value_and_their_active_constraints(
    name, published, active
):
    problem = ed.problems.get(name)
    F, G, _, _ = problem.examine([published])
    assert F[0, 0] == pytest.approx(problem.optimum, rel=1e-6)
    shares = G[0] / np.median(np.abs(problem.examine(points_of(problem))[1]), axis=0)
    assert shares.max() < 1e-6
    assert np.flatnonzero(shares > -1e-6).tolist() == active


def test_a_constrained_problem_can_be_moved_and_pickled():
    moved = pickle.loads(pickle.dumps(ed.problems.get("G07", shift=1, rotate=2)))
    wrapped = ed.problems.transformed("g7", shift=1, rotate=2)
    X = points_of(moved)
    assert moved.constrained
    for ours, theirs in zip(moved.examine(X), wrapped.examine(X), strict=True):
        assert_allclose(ours, theirs, rtol=1e-12)


def test_the_size_of_a_constrained_problem_is_fixed():
    with pytest.raises(ValueError, match="n_var is always 10, got 5"):
        ed.problems.get("g7", n_var=5)
