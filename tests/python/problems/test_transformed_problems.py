"""Shifted and rotated problems."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import evodiv as ed

SEEDS = [{"shift": 1}, {"rotate": 2}, {"shift": 3, "rotate": 3}]


@given(
    boxes=st.lists(st.tuples(st.floats(-100, 100), st.floats(0.01, 1e4)), min_size=1, max_size=25),
    seed=st.integers(0, 2**32 - 1),
    options=st.sampled_from([("shift",), ("rotate",), ("shift", "rotate")]),
)
def test_the_box_maps_onto_the_whole_box(boxes, seed, options):
    lower, width = np.array(boxes).T
    upper = lower + width
    original = ed.Problem(sum, np.column_stack([lower, upper]))
    problem = ed.problems.transformed(original, **dict.fromkeys(options, seed))
    unit = np.random.default_rng(seed).random((20, len(boxes)))
    X = np.clip(lower + width * np.vstack([unit, unit.round(), 0.4 + unit / 5]), lower, upper)
    for mapped in (problem.to_original(X), problem.from_original(X), problem.to_original(9 * X)):
        assert ((lower <= mapped) & (mapped <= upper)).all()
    assert_allclose((problem.to_original(problem.from_original(X)) - X) / width, 0, atol=1e-9)


@pytest.mark.parametrize("seeds", SEEDS)
def test_the_map_is_continuous(seeds):
    problem = ed.problems.transformed("zdt4", **seeds)
    lower, upper = problem.bounds.T
    path = problem.to_original(np.linspace(lower, upper, 5000))
    assert (abs(np.diff(path, axis=0)) / (upper - lower)).max() < 0.01


@pytest.mark.parametrize("name", ["zdt1", "zdt4", "zdt6", "dtlz6"])
def test_a_shift_moves_the_solutions_off_the_origin_and_the_boundary(name):
    problem = ed.problems.transformed(name, shift=5)
    solutions = np.zeros((11, problem.n_var))
    solutions[:, 0] = np.linspace(0, 1, 11)
    X = problem.from_original(solutions)
    lower, upper = problem.bounds.T
    assert (np.minimum(X - lower, upper - X) / (upper - lower) > 0.03).all()
    assert_allclose(problem.evaluate(X), problem.original.evaluate(solutions), atol=1e-7)
    assert_array_equal(problem.pareto_front(), problem.original.pareto_front())
    for value in (0.0, 1.0):
        elsewhere = X.copy()
        elsewhere[:, problem.n_obj - 1 :] = value
        assert (problem.evaluate(elsewhere).sum(1) > problem.evaluate(X).sum(1) + 0.1).all()


def test_a_rotation_is_rigid_near_the_centre_and_mixes_the_variables():
    problem = ed.problems.transformed("sphere", rotate=1)
    turned = problem.to_original(np.eye(10))
    assert_allclose(turned @ turned.T, np.eye(10), atol=1e-13)
    assert abs(turned).max() < 0.95
    assert problem(np.zeros(10)) == problem.optimum == 0


@pytest.mark.parametrize("seeds", SEEDS)
def test_options_and_wrapper_agree_and_seeds_matter(seeds):
    X = np.random.default_rng(0).random((9, 30))
    wrapped = ed.problems.transformed("uf3", **seeds)
    F = wrapped.evaluate(X)
    assert_array_equal(ed.problems.get("uf3", **seeds).evaluate(X), F)
    assert_array_equal(pickle.loads(pickle.dumps(wrapped)).evaluate(X), F)
    assert_array_equal(np.vstack([wrapped.evaluate(x) for x in X]), F)
    other = ed.problems.transformed("uf3", **dict.fromkeys(seeds, 99))
    assert other.name != wrapped.name
    assert (other.evaluate(X) != F).all()


def test_a_users_problem_keeps_its_constraints_integers_and_fixed_variables():
    original = ed.Problem(
        lambda x: x[0] + x[3],
        [(0, 1), (0, 9), (2, 2), (-1, 1)],
        constraints=lambda x: x[0] - 0.5,
        integrality=[False, True, False, False],
        maximize=True,
        name="mine",
    )
    problem = ed.problems.transformed(original, shift=1, rotate=2)
    assert (problem.name, problem.maximize) == ("mine[shift=1][rotate=2]", (True,))
    assert problem.constrained
    X = problem.from_original([[0.75, 4, 2, 0.5], [0.25, 9, 2, -1]])
    assert X[:, 1:3].tolist() == [[4, 2], [9, 2]]
    F, violation = problem.assess(X)
    assert_allclose(F, [[1.25], [-0.75]])
    assert_allclose(violation, [0.25, 0])


def test_mistakes_are_named():
    with pytest.raises(ValueError, match="give a seed"):
        ed.problems.transformed("zdt1")
    with pytest.raises(TypeError, match="shift must be a whole number"):
        ed.problems.transformed("zdt1", shift=True)
    with pytest.raises(TypeError, match=r"expected an evodiv\.Problem"):
        ed.problems.transformed(sum, shift=1)
    with pytest.raises(ValueError, match="30 variables"):
        ed.problems.transformed("zdt1", shift=1).to_original([1, 2])
