"""Known values, and inputs that are awkward or wrong."""

import _thread
import doctest
import importlib
import threading
from functools import partial

import numpy as np
import pytest

from evodiv import indicators, weights

INF = np.inf
HYPERVOLUMES = [
    indicators.hypervolume,
    partial(indicators.hypervolume, samples=10),
    partial(indicators.weighted_hypervolume, region=[(0, 1), (0, 1)]),
    indicators.hypervolume_contributions,
    partial(indicators.hypervolume_subset, keep=1),
]
DISTANCES = [indicators.gd, indicators.igd, indicators.igd_plus, indicators.epsilon_additive]
WITH_REFERENCE = [
    *HYPERVOLUMES,
    *DISTANCES,
    indicators.r2,
    indicators.r2_contributions,
    partial(indicators.r2_subset, keep=1),
]


def hopeless_front():
    points = np.random.default_rng(1).random((1000, 15))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def test_the_examples_in_docstrings_hold():
    names = {getattr(indicators, name).__module__ for name in indicators.__all__}
    for module in [weights, *map(importlib.import_module, names)]:
        outcome = doctest.testmod(module)
        assert outcome.attempted > 0
        assert outcome.failed == 0


@pytest.mark.parametrize(
    ("points", "reference", "maximize", "expected"),
    [
        ([(-1, -2, -3), (-3, -2, -1)], (0, 0, 0), False, 10),
        ([(1, 3), (2, 2), (2, 2), (3, 1), (5, 0)], (4, 4), False, 6),
        ([(30, 300), (40, 500)], (0, 600), (True, False), 10_000),
        ([1, 2], [[3, 3]], False, 2),
        ([], (1, 1), (True, False), 0),
        (np.empty((0, 3)), 1, False, 0),
        ([(INF, 0), (1, 1)], 2, False, 1),
        ([(-INF, 2), (1, 1)], 2, False, 1),
        ([(-INF, 1), (1, 0)], 2, False, INF),
        (-1e200 * (1 + np.eye(4)), 0, False, INF),
        (np.arange(12, dtype=np.int8).reshape(2, 6).T[::-2], 12, False, 55),
    ],
)
def test_known_hypervolumes(points, reference, maximize, expected):
    assert indicators.hypervolume(points, reference, maximize=maximize) == expected
    estimate = indicators.hypervolume(points, reference, maximize=maximize, samples=20_000)
    assert estimate == pytest.approx(expected, rel=0.02)


def test_mixed_senses_leave_both_points_nondominated():
    assert indicators.is_nondominated([[0] * 4, [1] * 4], maximize=[False, True, True, True]).all()


def test_known_r2_values():
    points = [(0, 1), (0.25, 0.5), (1, 0)]
    options = {"ideal": (0, 0), "weights": weights.lattice(4, 2)}
    assert indicators.r2(points, **options) == pytest.approx(16 / 15)
    assert indicators.r2_contributions(points, **options) == pytest.approx(
        [499.8, 4 / 15, 14999 / 15]
    )
    assert indicators.r2(
        np.negative(points), reference=np.negative(points), maximize=True
    ) == indicators.r2(points, ideal=0)


def test_infinite_points_are_infinitely_far():
    points, front = [[INF, 0], [1, 1]], [[1, 0]]
    assert [measure(points, front) for measure in DISTANCES] == [INF, 1, 1, 1]
    assert indicators.r2(points, ideal=0) == indicators.r2(points[1:], ideal=0)
    assert indicators.r2(points[:1], ideal=0) == INF
    assert indicators.r2_contributions(points, ideal=0).tolist() == [0, INF]
    with pytest.raises(ValueError, match="infinitely far"):
        indicators.hypervolume_contributions([[-INF, 0]], 1)


@pytest.mark.parametrize("measure", WITH_REFERENCE)
@pytest.mark.parametrize(
    ("points", "reference", "message"),
    [
        ([[1, 2], [np.nan, 1]], [3, 3], "NaN, but row 1"),
        ([[1, 2], [2, 1]], [3, 3, 3], "2 objectives, but .* has 3"),
        ([[1, 2], [2, 1]], [3, np.nan], "must be finite"),
        ([[1, 2], [2, 1]], [3, INF], "must be finite"),
        ([[1, 2], [2]], [3, 3], "regular shape"),
        ([["1", "2"]], [3, 3], "real numbers"),
        (np.zeros((2, 2, 2)), [3, 3], "one point a row"),
        (np.zeros((2, 0)), [3, 3], "0 objectives"),
    ],
)
def test_bad_input_names_its_cause(measure, points, reference, message):
    with pytest.raises(ValueError, match=message):
        measure(points, reference)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: indicators.nondominated_ranks([[np.nan]]), "NaN"),
        (lambda: indicators.is_nondominated(np.zeros((3, 0))), "at least one objective"),
        (lambda: indicators.hypervolume([[1, 1]], 2, maximize=[True] * 3), "maximize"),
        (lambda: indicators.hypervolume([[1, 1]], 2, samples=0), "samples"),
        (lambda: indicators.hypervolume([[1, 1]], np.eye(2)), "one point"),
        (lambda: indicators.weighted_hypervolume([[1, 1]], 2, region=[(0, 1)]), "each of 2"),
        (lambda: indicators.weighted_hypervolume([[1]], 2, region=[(1, 0)]), "low < high"),
        (lambda: indicators.weighted_hypervolume([[1]], 2, region=[(0, 1)], outside=2), "outside"),
        (lambda: indicators.igd([], [[1, 1]]), "empty"),
        (lambda: indicators.igd([[1, 1]], []), "empty"),
        (lambda: indicators.gd([[1]], [[1]], power=0), "power"),
        (lambda: indicators.r2([], ideal=[0, 0]), "at least one point"),
        (lambda: indicators.r2([[1, 1]], ideal=0, weights=[[2, -1]]), "weight"),
        (lambda: indicators.r2([[1, 1]], ideal=0, weights=[[1, 0, 0]]), "weight vector has 3"),
        (lambda: indicators.mean_distance_to_all([[1, 1]], [(0, 1)]), "2 variables"),
        (lambda: indicators.mean_distance_to_closest([[np.nan]], [(0, 1)]), "finite"),
    ],
)
def test_bad_options_name_their_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_empty_sets_give_empty_results():
    assert indicators.nondominated_ranks([]).shape == indicators.is_nondominated([]).shape == (0,)
    assert indicators.hypervolume_contributions([], [1, 1, 1]).shape == (0,)
    assert indicators.hypervolume_subset([], [1, 1], keep=3).shape == (0,)
    assert indicators.r2_contributions([], ideal=[0, 0]).shape == (0,)
    assert indicators.mean_distance_to_closest([], [(0, 1)]) == 0


def test_hopeless_exact_work_is_refused_with_advice():
    points = hopeless_front()
    with pytest.raises(ValueError, match=r"1000 points in 15 objectives .* samples="):
        indicators.hypervolume(points, 1.1)
    with pytest.raises(ValueError, match="force=True"):
        indicators.hypervolume_contributions(points, 1.1)
    first, again, other = (
        indicators.hypervolume(points, 1.1, samples=10_000, seed=seed) for seed in (1, 1, 2)
    )
    assert first == again != other == pytest.approx(first, rel=0.1)


def test_ctrl_c_stops_forced_work():
    points = hopeless_front()
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        indicators.hypervolume(points, 1.1, force=True)
