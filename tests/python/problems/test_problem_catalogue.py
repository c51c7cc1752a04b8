"""Names, options and pickling of the built-in problems."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import evodiv as ed


def test_names_by_number_of_objectives():
    counts = {n_obj: len(ed.problems.names(n_obj)) for n_obj in (None, 1, 2, 3, 8)}
    assert counts == {None: 157, 1: 96, 2: 52, 3: 25, 8: 16}
    for name in ed.problems.names(n_obj=3):
        assert ed.problems.get(name, n_obj=3).n_obj == 3


@pytest.mark.parametrize(
    ("name", "options", "label", "n_var", "n_obj"),
    [
        ("UF_1", {"n_var": 30, "n_obj": 2}, "uf1", 30, 2),
        ("uf9_thesis", {"n_var": None}, "uf9-thesis", 30, 3),
        ("wfg8", {"n_obj": 3.0}, "wfg8(n_obj=3)", 24, 3),
        ("wfg1", {"n_obj": 4}, "wfg1(n_obj=4)", 26, 4),
        ("wfg2", {"n_var": np.int64(50), "k": 8}, "wfg2(k=8, n_var=50)", 50, 2),
        ("dtlz1", {}, "dtlz1", 7, 3),
        ("dtlz7", {"n_obj": 2}, "dtlz7(n_obj=2)", 21, 2),
        ("bt1", {"bias": 1 / 32}, "bt1(bias=0.03125)", 30, 2),
        ("zdt4", {"shift": 0, "rotate": 7}, "zdt4(shift=0, rotate=7)", 10, 2),
    ],
)
def test_an_instance_is_named_by_what_is_unusual(name, options, label, n_var, n_obj):
    problem = ed.problems.get(name, **options)
    assert isinstance(problem, ed.Problem)
    assert (problem.name, problem.n_var, problem.n_obj) == (label, n_var, n_obj)
    copy = pickle.loads(pickle.dumps(problem))
    assert (copy.name, copy.options) == (label, problem.options)
    x = problem.bounds @ [0.7, 0.3]
    assert_array_equal(copy(x), problem(x))


def test_options_include_the_defaults():
    options = ed.problems.get("wfg4").options
    assert options == {"n_obj": 2, "k": 4, "n_var": 24, "shift": None, "rotate": None}
    assert isinstance(options["k"], int)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("rastrigen", {}, "did you mean 'rastrigin'"),
        ("zdt5", {}, "unknown problem 'zdt5'"),
        ("zdt1", {"nvars": 3}, "did you mean 'n_var'"),
        ("zdt1", {"k": 3}, "unknown zdt1 option 'k'"),
        ("zdt1", {"n_obj": 3}, "n_obj is always 2, got 3"),
        ("zdt1", {"n_var": 1}, "n_var must be between 2 and"),
        ("zdt1", {"n_var": 2.5}, "whole number"),
        ("zdt1", {"n_var": "ten"}, "must be a number"),
        ("zdt1", {"shift": True}, "shift must be a number"),
        ("sphere", {"n_var": 1e12}, "n_var must be between"),
        ("sphere", {"n_var": 2001, "rotate": 1}, "variables to rotate"),
        ("uf8", {"n_var": 4}, "n_var must be between 5 and"),
        ("dtlz2", {"n_obj": 5, "n_var": 4}, "n_var must be between 5 and"),
        ("dtlz2", {"n_obj": 1}, "n_obj must be between 2 and"),
        ("wfg1", {"n_obj": 3, "k": 5}, "multiple of n_obj - 1 = 2"),
        ("wfg1", {"n_var": 4}, "n_var must exceed k"),
        ("wfg2", {"n_var": 25}, "must be even"),
        ("bt1", {"bias": 0}, "bias must be between"),
        ("bt1", {"bias": np.nan}, "bias must be between"),
        ("cec2017-f11", {"n_var": 20}, "one of 10, 30, 50, 100, got 20"),
    ],
)
def test_mistakes_are_named(name, options, message):
    with pytest.raises(ValueError, match=message):
        ed.problems.get(name, **options)


def test_a_name_must_be_text():
    with pytest.raises(TypeError, match="must be text"):
        ed.problems.get(3)
