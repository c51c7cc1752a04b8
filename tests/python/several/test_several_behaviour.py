"""Fronts, preferences and batches of the algorithms for several objectives."""

import json

import numpy as np
import pytest

import evodiv as ed

STEADY = [name for name in ed.algorithms.names(2) if "batch" in ed.algorithms.get(name).options()]
LINE = [(0, 1), (0, 1)]


def line(X):
    return np.column_stack([X[:, 0], 100 * (1 - X[:, 0] + X[:, 1])])


def run(name, fun=line, budget=3000, maximize=False, **options):
    algorithm = ed.algorithms.get(name, population=20, **options)
    settings = {"n_obj": 2, "vectorized": True, "maximize": maximize, "seed": 1}
    return ed.minimize(fun, LINE, algorithm=algorithm, budget=budget, **settings)


@pytest.mark.parametrize(
    ("name", "options"), [("nsga-iii", {}), ("moead", {"scalarization": "pbi"})]
)
def test_members_settle_on_the_directions_of_the_weights(name, options):
    algorithm = ed.algorithms.get(name, population=15, **options)
    F = ed.minimize(ed.problems.get("dtlz2", n_var=5), algorithm=algorithm, budget=9000, seed=1).F
    weights = ed.weights.uniform(15, 3)
    directions = weights / np.linalg.norm(weights, axis=1, keepdims=True)
    assert np.median(np.linalg.norm(directions[:, None] - F, axis=2).min(axis=1)) < 0.03


@pytest.mark.parametrize(
    ("name", "options", "mirrored"),
    [
        (name, {"region": [(0.6, None), (None, None)]}, {"region": [(None, -0.6), (None, None)]})
        for name in ("sms-emoa", "vsd-sms-emoa")
    ]
    + [
        (name, {"reference_point": [0.6, 0]}, {"reference_point": [-0.6, 0]})
        for name in ("r2-emoa", "vsd-r2-emoa")
    ],
)
def test_a_preference_draws_the_front_whatever_the_sense(name, options, mirrored):
    preferring = run(name, **options)
    assert (preferring.F[:, 0] > 0.58).mean() > 0.75 > 0.6 > (run(name).F[:, 0] > 0.58).mean()
    maximizing = run(name, lambda X: line(X) * [-1, 1], maximize=[True, False], **mirrored)
    assert np.array_equal(maximizing.X, preferring.X)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("sms-emoa", {"region": [0.6, 1]}, "pair for each objective"),
        ("sms-emoa", {"region": [(1, 0), (0, 1)]}, "low < high"),
        ("sms-emoa", {"region": [(0, np.nan), (0, 1)]}, "region"),
        ("sms-emoa", {"region": [(0, 1)] * 3}, "each of the 2 objectives"),
        ("r2-emoa", {"reference_point": [0, 0, 0]}, "each of the 2 objectives"),
    ],
)
def test_a_bad_preference_is_refused(name, options, message):
    with pytest.raises(ValueError, match=message):
        run(name, **options)


def test_an_open_region_survives_strict_json():
    settings = ed.algorithms.SMSEMOA(region=[(0.6, np.inf), (None, 2)])
    text = json.dumps(settings.options(), allow_nan=False)
    assert ed.algorithms.SMSEMOA(**json.loads(text)) == settings


@pytest.mark.parametrize("name", STEADY)
def test_batches_have_their_size_and_still_converge(name):
    sizes = []

    def counted(X):
        sizes.append(len(X))
        return line(X)

    result = run(name, counted, batch=5)
    assert set(sizes[1:]) == {5}
    assert np.median(result.X[:, 1]) < 0.05


def test_the_published_simplex_crossover_favours_the_origin():
    def distance(divisor):
        algorithm = ed.algorithms.GeDEAII(simplex_divisor=divisor)
        problem = ed.problems.get("zdt1", n_var=100)
        return ed.minimize(problem, algorithm=algorithm, budget=2000, seed=1).X[:, 1:].mean()

    assert distance(2) < 0.1 * distance(1)


def test_gedea_ii_solves_dtlz3_only_if_it_pulls_toward_the_centre():
    def radius(origin):
        algorithm = ed.algorithms.GeDEAII(simplex_origin=origin)
        problem = ed.problems.get("dtlz3", n_var=22)
        front = ed.minimize(problem, algorithm=algorithm, budget=8000, seed=1).F
        return np.linalg.norm(front, axis=1).min()

    assert radius("center") < 2  # the nearest local front has the radius 2
    assert radius("zero") > 10
